/* Values from Lua as JSON, as packed bytes and as digests. */
#include <errno.h>
#include <stdlib.h>
#include <sys/stat.h>

#include "binding.h"

static int core_digest(lua_State *lua) {
    luaL_checkany(lua, 1);
    thrum_call *call = binding_call(lua);
    uint64_t digest = value_digest(binding_to_value(lua, 1, call));
    return binding_return(lua, call, host_new_integer(call, (int64_t)digest));
}

static int core_to_json(lua_State *lua) {
    luaL_checkany(lua, 1);
    thrum_call *call = binding_call(lua);
    return binding_return(lua, call, json_encode(call, binding_to_value(lua, 1, call)));
}

static int core_from_json(lua_State *lua) {
    const char *text = luaL_checkstring(lua, 1);
    thrum_call *call = binding_call(lua);
    return binding_return(lua, call, json_decode(call, text));
}

/* core.pack(value): its bytes. core.pack(value, path) writes them, and raises if it cannot. */
static int core_pack(lua_State *lua) {
    const char *path = luaL_optstring(lua, 2, NULL);
    lua_settop(lua, 2);
    thrum_call *call = binding_call(lua);
    const thrum_value *value = binding_to_value(lua, 1, call);
    binding_check(lua, call);
    char *bytes = NULL;
    size_t count = 0;
    FILE *file = path ? fopen(path, "wb") : open_memstream(&bytes, &count);
    bool whole = file && value_pack(file, value);
    if ((file && fclose(file) != 0) || !whole)
        thrum_set_failure(call, THRUM_FAILED, "%s", strerror(errno));
    host_defer(call, free, bytes);
    binding_check(lua, call);
    lua_pushlstring(lua, bytes, count);
    return 1;
}

/* core.unpack(bytes), or core.unpack(nil, path). */
static int core_unpack(lua_State *lua) {
    size_t count = 0;
    const char *bytes = luaL_optlstring(lua, 1, NULL, &count);
    const char *path = bytes ? NULL : luaL_checkstring(lua, 2);
    thrum_call *call = binding_call(lua);
    struct stat facts;
    if (path && stat(path, &facts) == 0) count = (size_t)facts.st_size;
    FILE *file = path ? fopen(path, "rb") : fmemopen((void *)bytes, count, "rb");
    if (!file) thrum_set_failure(call, THRUM_FAILED, "%s", strerror(errno));
    const thrum_value *value = file ? value_unpack(call, file, count) : NULL;
    if (file) fclose(file);
    return binding_return(lua, call, value);
}

void binding_add_encoding(lua_State *lua) {
    static const luaL_Reg functions[] = {{"digest", core_digest},       {"to_json", core_to_json},
                                         {"from_json", core_from_json}, {"pack", core_pack},
                                         {"unpack", core_unpack},       {0}};
    luaL_setfuncs(lua, functions, 0);
}
