/* Methods from Lua. Lua runs beneath one only in lua_callback.c, so no error can unwind it. */
#include "binding.h"

static thrum_value *list_warnings(thrum_call *call, const warnings *noted) {
    thrum_value *list = host_new_list(call, 0);
    for (size_t i = 0; i < noted->count; i++)
        host_put(call, list, i, thrum_new_text(call, noted->texts[i]));
    if (noted->dropped > 0) {
        const char *rest = context_format(call, "%zu more warnings were left out", noted->dropped);
        host_put(call, list, noted->count, thrum_new_text(call, rest));
    }
    return list;
}

/* Runs the method and describes how it went: {status, output or message, derived, warnings}. A
 * failure is data here, since warnings and derived values often explain it. */
static thrum_value *attempt(thrum_call *call, const thrum_bound *method, const thrum_value *input,
                            const context *outermost) {
    context child = context_child(context_of(call), method);
    if (outermost) {
        child.meter = outermost->meter;
        child.checkpoint = outermost->checkpoint;
        child.call.rank = outermost->call.rank;
        child.call.ranks = outermost->call.ranks;
    }
    const thrum_value *output = invoke_run(&child, input);
    thrum_value *outcome = host_new_record(call, "");
    thrum_set_integer(call, outcome, "status", child.status);
    if (output) host_set(call, outcome, "output", output);
    if (child.message) thrum_set_text(call, outcome, "message", child.message);
    if (child.derived) host_set(call, outcome, "derived", child.derived);
    host_set(call, outcome, "warnings", list_warnings(call, &child.warnings));
    context_close(&child);
    return outcome;
}

typedef struct many_runs {
    const thrum_bound *method;
    const thrum_value *inputs;
    thrum_value *outcomes;
    context granted; /* what a method gets that runs on one input */
} many_runs;

/* Each input draws the random numbers that it would draw alone. */
static thrum_status attempt_one(thrum_call *call, void *data, size_t index) {
    const many_runs *runs = data;
    bool alone = runs->inputs->count == 1;
    context_of(call)->key = context_root(context_of(call)->runtime).key;
    thrum_progress(call, (double)index, (double)runs->inputs->count);
    return host_put(
        call, runs->outcomes, index,
        attempt(call, runs->method, runs->inputs->items[index], alone ? &runs->granted : NULL));
}

static double setting(const thrum_value *settings, const char *name, double otherwise) {
    const thrum_value *found = thrum_find(settings, name);
    return found ? found->number : otherwise;
}

static void grant(thrum_call *call, const thrum_value *settings, checkpoint *offer,
                  many_runs *runs) {
    const thrum_value *stem = thrum_find(settings, "checkpoint");
    *offer = (checkpoint){runs->method, stem ? stem->text : NULL,
                          .seconds = setting(settings, "interval", 0)};
    runs->granted.checkpoint = offer->stem ? offer : NULL;
    runs->granted.call.rank = (size_t)setting(settings, "rank", 0);
    runs->granted.call.ranks = (size_t)setting(settings, "ranks", 1);
    runs->granted.meter = context_of(call)->meter =
        meter_new(call, runs->method->entry->method.kind);
    meter_place(runs->granted.meter, setting(settings, "began", clock_seconds()),
                (thrum_range){setting(settings, "from", 0), setting(settings, "to", 1)});
}

/* core.run(kind, spec, inputs, settings), in parallel: {outcomes, given (the parameters), drew
 * (random numbers), resumed, trouble (why a checkpoint could not be written)}. The settings are
 * optional: checkpoint (a path) and interval; rank and ranks; began, from and to, for progress. */
static int core_run(lua_State *lua) {
    const char *kind = luaL_checkstring(lua, 1);
    lua_settop(lua, 4);
    thrum_call *call = binding_call(lua);
    many_runs runs = {.method = host_bind(call, kind, binding_to_value(lua, 2, call))};
    runs.inputs = host_need(call, binding_to_value(lua, 3, call), NULL, THRUM_LIST);
    if (!runs.method || !runs.inputs) return binding_return(lua, call, NULL);
    runs.outcomes = host_new_list(call, runs.inputs->count);
    checkpoint offer;
    grant(call, binding_to_value(lua, 4, call), &offer, &runs);
    size_t streams = context_of(call)->runtime->streams;
    binding_release(context_of(call)->runtime);
    host_parallel(call, runs.inputs->count, attempt_one, &runs);
    binding_acquire(context_of(call)->runtime);
    checkpoint_close(&offer);

    thrum_value *run = host_new_record(call, "");
    host_set(call, run, "outcomes", runs.outcomes);
    host_set(call, run, "given", runs.method->described);
    host_set(call, run, "drew", host_new_flag(call, context_of(call)->runtime->streams != streams));
    host_set(call, run, "resumed", host_new_flag(call, offer.resumed));
    if (offer.trouble) thrum_set_text(call, run, "trouble", strerror(offer.trouble));
    return binding_return(lua, call, run);
}

static int core_methods(lua_State *lua) {
    thrum_call *call = binding_call(lua);
    return binding_return(lua, call, describe_registry(call));
}

/* core.check(declaration, value, label): the value in its plain form, or the default. */
static int core_check(lua_State *lua) {
    const char *label = luaL_checkstring(lua, 3);
    thrum_call *call = binding_call(lua);
    thrum_param param;
    _Alignas(max_align_t) char member[sizeof(thrum_range)];
    if (param_from_record(call, binding_to_value(lua, 1, call), &param) != THRUM_OK)
        return binding_return(lua, call, NULL);
    return binding_return(lua, call,
                          param_read(call, &param, binding_to_value(lua, 2, call), label, member));
}

/* core.suggest(word, candidates): the nearest one, or nil. */
static int core_suggest(lua_State *lua) {
    suggestion nearest = {.word = luaL_checkstring(lua, 1)};
    luaL_checktype(lua, 2, LUA_TTABLE);
    for (lua_Integer i = 1; lua_rawgeti(lua, 2, i) == LUA_TSTRING; i++) {
        suggestion_offer(&nearest, lua_tostring(lua, -1));
        lua_pop(lua, 1);
    }
    lua_pushstring(lua, nearest.best);
    return 1;
}

/* core.settings(threads, seed, simd): sets those given, and returns all. Simd can only fall. */
static int core_settings(lua_State *lua) {
    static const char *const levels[] = {"portable", "avx2", "avx512"};
    runtime *host = binding_runtime(lua);
    if (!lua_isnoneornil(lua, 1)) runtime_set_threads(host, (size_t)luaL_checkinteger(lua, 1));
    if (!lua_isnoneornil(lua, 2)) host->seed = (uint64_t)luaL_checkinteger(lua, 2);
    const char *asked = luaL_optstring(lua, 3, "");
    if (strcmp(asked, levels[THRUM_PORTABLE]) == 0) host->simd = THRUM_PORTABLE;
    if (strcmp(asked, levels[THRUM_AVX2]) == 0 && host->simd > THRUM_AVX2) host->simd = THRUM_AVX2;
    lua_pushinteger(lua, (lua_Integer)host->threads);
    lua_pushinteger(lua, (lua_Integer)host->seed);
    lua_pushstring(lua, levels[host->simd]);
    return 3;
}

/* core.use_classes(function(name, is_table) that returns a metatable) */
static int core_use_classes(lua_State *lua) {
    luaL_checktype(lua, 1, LUA_TFUNCTION);
    lua_settop(lua, 1);
    lua_setfield(lua, LUA_REGISTRYINDEX, CLASSES_KEY);
    return 0;
}

void binding_add_methods(lua_State *lua) {
    static const luaL_Reg functions[] = {{"run", core_run},
                                         {"methods", core_methods},
                                         {"check", core_check},
                                         {"suggest", core_suggest},
                                         {"settings", core_settings},
                                         {"use_classes", core_use_classes},
                                         {0}};
    luaL_setfuncs(lua, functions, 0);
}
