/* The one way from a method back into Lua, for methods that are prototyped there: the built-in
 * method callback/lua hands its input to thrum.prototypes, under the interpreter's lock. */
#include <errno.h>

#include "binding.h"

static const char ANCHOR_KEY[] = "thrum.anchor";

void binding_release(runtime *host) {
    sem_post(&host->interpreter_free);
}

void binding_acquire(runtime *host) {
    while (sem_wait(&host->interpreter_free) != 0 && errno == EINTR) continue;
}

typedef struct exchange {
    thrum_call *call;
    const thrum_value *input;
    thrum_value **output;
    lua_State *thread;
    int reference;
} exchange;

/* A Lua thread for each call, since one call may wait in a method while another runs. */
static int make_thread(lua_State *anchor) {
    exchange *self = lua_touserdata(anchor, 1);
    self->thread = lua_newthread(anchor);
    self->reference = luaL_ref(anchor, LUA_REGISTRYINDEX);
    return 0;
}

/* The module answers with an output, or with nil, a status and a message. */
static int ask(lua_State *lua) {
    const exchange *self = lua_touserdata(lua, 1);
    binding_require(lua, "thrum.prototypes");
    lua_getfield(lua, -1, "answer");
    binding_push_value(lua, self->input);
    lua_call(lua, 1, 3);
    if (lua_isnil(lua, -3))
        thrum_set_failure(self->call, (thrum_status)lua_tointeger(lua, -2), "%s",
                          luaL_checkstring(lua, -1));
    else
        *self->output = binding_to_value(lua, -3, self->call);
    return 0;
}

static bool protect(lua_State *lua, lua_CFunction function, exchange *self) {
    lua_pushcfunction(lua, function);
    lua_pushlightuserdata(lua, self);
    if (lua_pcall(lua, 1, 0, 0) == LUA_OK) return true;
    const char *cause = lua_tostring(lua, -1);
    thrum_set_failure(self->call, THRUM_FAILED, "%s", cause ? cause : "a Lua method failed");
    lua_pop(lua, 1);
    return false;
}

static thrum_status call_back(thrum_call *call, const thrum_value *input, thrum_value **output) {
    runtime *host = context_of(call)->runtime;
    exchange self = {.call = call, .input = input, .output = output};
    binding_acquire(host);
    if (protect(host->anchor, make_thread, &self)) {
        protect(self.thread, ask, &self);
        luaL_unref(host->anchor, LUA_REGISTRYINDEX, self.reference);
    }
    binding_release(host);
    return thrum_status_of(call);
}

thrum_status binding_add_callback(lua_State *lua, thrum_call *call) {
    static const thrum_method callback = {.name = "lua",
                                          .kind = "callback",
                                          .summary = "Calls the Lua function behind a prototype",
                                          .traits = "default",
                                          .run = call_back};
    static const thrum_method *const methods[] = {&callback, NULL};
    static const thrum_plugin core = {
        sizeof core,   THRUM_API_LEVEL, sizeof(thrum_method), sizeof(thrum_param), "core",
        THRUM_VERSION, methods};
    context_of(call)->runtime->anchor = lua_newthread(lua);
    lua_setfield(lua, LUA_REGISTRYINDEX, ANCHOR_KEY);
    return registry_add(call, &core, "");
}
