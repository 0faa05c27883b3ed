/* The program: a Lua interpreter that hands its arguments to scripts/thrum/cli.lua. */
#include <lualib.h>
#include <malloc.h>
#include <signal.h>
#include <stdio.h>

#include "binding.h"

enum { HEAP_BLOCK = 32 << 20, HEAP_SLACK = 64 << 20 };

static int open_thrum(lua_State *lua) {
    return binding_open(lua, binding_folder_above(lua, "/proc/self/exe", 2));
}

static int run_command(lua_State *lua) {
    char **words = lua_touserdata(lua, 1);
    lua_Integer count = lua_tointeger(lua, 2);
    luaL_openlibs(lua);
    luaL_requiref(lua, "thrum", open_thrum, false);
    lua_getglobal(lua, "require");
    lua_pushstring(lua, "thrum.cli");
    lua_call(lua, 1, 1);
    lua_newtable(lua);
    for (int i = 1; i < count; i++) {
        lua_pushstring(lua, words[i]);
        lua_rawseti(lua, -2, i);
    }
    lua_call(lua, 1, 1);
    return 1;
}

/* For failures before the command line's own handling stands, such as a broken plugin. */
static int report_failure(lua_State *lua) {
    int status = THRUM_FAILED;
    if (lua_istable(lua, -1)) {
        lua_getfield(lua, -1, "status");
        status = (int)lua_tointeger(lua, -1);
        lua_getfield(lua, -2, "message");
    }
    fprintf(stderr, "thrum: %s\n", lua_isstring(lua, -1) ? lua_tostring(lua, -1) : "failed");
    return status == THRUM_OK ? THRUM_FAILED : status;
}

int main(int count, char **words) {
#ifdef M_MMAP_THRESHOLD
    /* Tasks free and take their buffers all the time; giving them back would fault every page. */
    mallopt(M_MMAP_THRESHOLD, HEAP_BLOCK);
    mallopt(M_TRIM_THRESHOLD, HEAP_SLACK);
#endif
    /* A limit on the size of files is then reported as a full disk is. */
    signal(SIGXFSZ, SIG_IGN);
    lua_State *lua = luaL_newstate();
    if (!lua) return THRUM_FAILED;
    lua_pushcfunction(lua, run_command);
    lua_pushlightuserdata(lua, words);
    lua_pushinteger(lua, count);
    bool ran = lua_pcall(lua, 2, 1, 0) == LUA_OK;
    int status = ran ? (int)lua_tointeger(lua, -1) : report_failure(lua);
    lua_close(lua);
    if ((fflush(stdout) != 0 || ferror(stdout)) && status == THRUM_OK) {
        fputs("thrum: cannot write the standard output\n", stderr);
        return THRUM_FAILED;
    }
    return status;
}
