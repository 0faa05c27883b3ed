/* Opens the module: the runtime, the plugins, and the path to the Lua half of the library. */
#include <dlfcn.h>
#include <limits.h>
#include <stdlib.h>

#include "binding.h"

static const char RUNTIME_KEY[] = "thrum.runtime", CALL_TYPE[] = "thrum.call";

runtime *binding_runtime(lua_State *lua) {
    lua_getfield(lua, LUA_REGISTRYINDEX, RUNTIME_KEY);
    runtime **held = lua_touserdata(lua, -1);
    lua_pop(lua, 1);
    if (!*held) luaL_error(lua, "thrum is closed");
    return *held;
}

static int free_runtime(lua_State *lua) {
    runtime **held = lua_touserdata(lua, 1);
    runtime_free(*held);
    *held = NULL;
    return 0;
}

static void create_runtime(lua_State *lua) {
    runtime **held = lua_newuserdatauv(lua, sizeof(runtime *), 0);
    *held = NULL;
    lua_newtable(lua);
    lua_pushcfunction(lua, free_runtime);
    lua_setfield(lua, -2, "__gc");
    lua_setmetatable(lua, -2);
    lua_setfield(lua, LUA_REGISTRYINDEX, RUNTIME_KEY);
    *held = runtime_new();
    if (!*held) luaL_error(lua, "out of memory");
}

static int close_call(lua_State *lua) {
    context_close(luaL_checkudata(lua, 1, CALL_TYPE));
    return 0;
}

thrum_call *binding_call(lua_State *lua) {
    runtime *host = binding_runtime(lua);
    context *self = lua_newuserdatauv(lua, sizeof *self, 0);
    *self = context_root(host);
    if (luaL_newmetatable(lua, CALL_TYPE))
        luaL_setfuncs(lua, (luaL_Reg[]){{"__close", close_call}, {"__gc", close_call}, {0}}, 0);
    lua_setmetatable(lua, -2);
    lua_toclose(lua, -1);
    return &self->call;
}

void binding_require(lua_State *lua, const char *name) {
    lua_getglobal(lua, "require");
    lua_pushstring(lua, name);
    lua_call(lua, 1, 1);
}

void binding_check(lua_State *lua, thrum_call *call) {
    const context *self = context_of(call);
    if (self->status == THRUM_OK) return;
    binding_require(lua, "thrum.errors");
    lua_getfield(lua, -1, "raise");
    lua_pushinteger(lua, self->status);
    lua_pushstring(lua, self->message ? self->message : "out of memory");
    lua_call(lua, 2, 0);
}

int binding_return(lua_State *lua, thrum_call *call, const thrum_value *result) {
    binding_check(lua, call);
    binding_push_value(lua, result);
    return 1;
}

/* Not through package.path, where a ? or ; in the folder's name would be syntax. */
static int find_module(lua_State *lua) {
    const char *name = luaL_checkstring(lua, 1);
    if (strncmp(name, "thrum.", strlen("thrum.")) != 0) return 0;
    const char *scripts = lua_tostring(lua, lua_upvalueindex(1));
    const char *path = lua_pushfstring(lua, "%s/%s.lua", scripts, luaL_gsub(lua, name, ".", "/"));
    int loaded = luaL_loadfilex(lua, path, "t");
    return loaded == LUA_OK || loaded == LUA_ERRFILE ? 1 : lua_error(lua);
}

/* Ahead of the searchers that look in the current folder. */
static void add_searcher(lua_State *lua, const char *scripts) {
    binding_require(lua, "table");
    lua_getfield(lua, -1, "insert");
    binding_require(lua, "package");
    lua_getfield(lua, -1, "searchers");
    lua_remove(lua, -2);
    lua_pushinteger(lua, 2);
    lua_pushstring(lua, scripts);
    lua_pushcclosure(lua, find_module, 1);
    lua_call(lua, 3, 0);
    lua_pop(lua, 1);
}

static void create_core_module(lua_State *lua, const char *scripts) {
    luaL_getsubtable(lua, LUA_REGISTRYINDEX, LUA_LOADED_TABLE);
    lua_newtable(lua);
    lua_pushstring(lua, scripts);
    lua_setfield(lua, -2, "scripts");
    lua_pushstring(lua, THRUM_VERSION);
    lua_setfield(lua, -2, "version");
    Dl_info self;
    lua_pushstring(lua, dladdr(&host_table, &self) && strstr(self.dli_fname, ".so")
                            ? self.dli_fname
                            : "/proc/self/exe");
    lua_setfield(lua, -2, "file");
    binding_add_arrays(lua);
    binding_add_methods(lua);
    binding_add_encoding(lua);
    binding_add_system(lua);
    binding_add_terminal(lua);
    lua_setfield(lua, -2, "thrum.core");
    lua_pop(lua, 1);
}

int binding_open(lua_State *lua, const char *root) {
    const char *scripts = lua_pushfstring(lua, "%s/share/thrum", root);
    create_runtime(lua);
    create_core_module(lua, scripts);
    add_searcher(lua, scripts);
    thrum_call *call = binding_call(lua);
    if (binding_add_callback(lua, call) == THRUM_OK) loader_load_all(call, root);
    binding_check(lua, call);
    const warnings *noted = &context_of(call)->warnings;
    for (size_t i = 0; i < noted->count; i++) {
        binding_require(lua, "thrum.journal");
        lua_getfield(lua, -1, "warn");
        lua_pushstring(lua, "%s");
        lua_pushstring(lua, noted->texts[i]);
        lua_call(lua, 2, 0);
        lua_pop(lua, 1);
    }
    binding_require(lua, "thrum.api");
    return 1;
}

const char *binding_folder_above(lua_State *lua, const char *file, int levels) {
    char path[PATH_MAX];
    if (!realpath(file, path)) luaL_error(lua, "cannot find where %s lies", file);
    for (char *slash = NULL; levels > 0 && (slash = strrchr(path, '/')); levels--) *slash = '\0';
    return lua_pushstring(lua, path);
}

/* The entry for a stock interpreter, which finds this code as ROOT/lib/lua/5.4/thrum.so. */
__attribute__((visibility("default"))) int luaopen_thrum(lua_State *lua) {
    Dl_info self;
    luaL_checkversion(lua);
    if (!dladdr(&host_table, &self)) return luaL_error(lua, "cannot find thrum.so");
    return binding_open(lua, binding_folder_above(lua, self.dli_fname, 4));
}
