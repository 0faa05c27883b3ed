/* Lines from the prompt's user. Editing and history come from Readline, where the system has it. */
#include <dlfcn.h>
#include <stdlib.h>
#include <unistd.h>

#include "binding.h"

/* core.edit_line(prompt): the line; nil at the end of the input; false if it cannot be edited. */
static int core_edit_line(lua_State *lua) {
    const char *prompt = luaL_checkstring(lua, 1);
    void *library = isatty(STDIN_FILENO) ? dlopen("libreadline.so.8", RTLD_NOW) : NULL;
    char *(*edit)(const char *) = library ? dlsym(library, "readline") : NULL;
    void (*remember)(const char *) = library ? dlsym(library, "add_history") : NULL;
    if (!edit || !remember) {
        lua_pushboolean(lua, false);
        return 1;
    }
    char *line = edit(prompt);
    if (line && *line) remember(line);
    lua_pushstring(lua, line);
    free(line);
    return 1;
}

static int core_is_interactive(lua_State *lua) {
    lua_pushboolean(lua, isatty(STDIN_FILENO));
    return 1;
}

void binding_add_terminal(lua_State *lua) {
    static const luaL_Reg functions[] = {
        {"edit_line", core_edit_line}, {"is_interactive", core_is_interactive}, {0}};
    luaL_setfuncs(lua, functions, 0);
}
