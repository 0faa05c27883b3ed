/* The Lua binding: the module thrum.core, on which scripts/thrum builds the public interface. */
#ifndef THRUM_CORE_BINDING_H
#define THRUM_CORE_BINDING_H

#include <lauxlib.h>
#include <lua.h>

#include "methods.h"

/* lua_core.c */
/* Leaves the module `thrum` on the stack. `root` holds lib/ and share/. */
int binding_open(lua_State *, const char *root);
/* The folder `levels` above a file, through any symbolic links; pushed on the stack. */
const char *binding_folder_above(lua_State *, const char *file, int levels);
runtime *binding_runtime(lua_State *);
/* Pushes a module. */
void binding_require(lua_State *, const char *name);
/* Pushes a context that is closed when the C function returns or raises. */
thrum_call *binding_call(lua_State *);
/* Raises the call's failure, if any, as an error that points at the user's line. */
void binding_check(lua_State *, thrum_call *);
/* The same, and otherwise pushes `result` and returns 1. */
int binding_return(lua_State *, thrum_call *, const thrum_value *result);

/* lua_callback.c. Whoever runs Lua holds the interpreter, and releases it while methods run. */
void binding_release(runtime *);
void binding_acquire(runtime *);
thrum_status binding_add_callback(lua_State *, thrum_call *);

/* lua_value.c */
extern const char CLASSES_KEY[];
/* NULL for nil, and on failure. */
thrum_value *binding_to_value(lua_State *, int index, thrum_call *);
void binding_push_value(lua_State *, const thrum_value *);

/* lua_array.c */
void binding_push_array(lua_State *, const thrum_value *);
/* NULL if it is no array. */
thrum_value *binding_to_array(lua_State *, int index, thrum_call *);
void binding_add_arrays(lua_State *);

/* lua_methods.c, lua_encoding.c, lua_system.c, lua_terminal.c: each adds its functions to the table
 * on top of the stack. */
void binding_add_methods(lua_State *);
void binding_add_encoding(lua_State *);
void binding_add_system(lua_State *);
void binding_add_terminal(lua_State *);

#endif
