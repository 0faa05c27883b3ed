/* Puts each input in a file in memory, and gives that to the target's readers and Lua parser. The
 * lines that Lua runs count as coverage too. */
#include <lualib.h>
#include <sys/mman.h>
#include <unistd.h>

#include "fuzz.h"

enum { TARGET = 1, COUNTERS = 1 << 13 }; /* the target's place on the Lua stack */

__attribute__((section("__libfuzzer_extra_counters"))) static uint8_t lua_steps[COUNTERS];

static lua_State *lua;
static int file;
static char path[32];

static void count_line(lua_State *state, lua_Debug *place) {
    (void)state;
    static unsigned before;
    uint8_t *counter = &lua_steps[(before * 613 + (unsigned)place->currentline) % COUNTERS];
    *counter += *counter < UINT8_MAX;
    before = (unsigned)place->currentline;
}

static int open_thrum(lua_State *state) {
    return binding_open(state, binding_folder_above(state, "/proc/self/exe", 2));
}

static int load_target(lua_State *state) {
    luaL_openlibs(state);
    luaL_requiref(state, "thrum", open_thrum, false);
    if (luaL_dofile(state, "tests/fuzz/targets.lua") != LUA_OK) return lua_error(state);
    const char *name = getenv("THRUM_FUZZ");
    if (name && lua_getfield(state, -1, name) == LUA_TTABLE) return 1;
    return luaL_error(state, "THRUM_FUZZ must name a target of tests/fuzz/targets.lua");
}

static void call_lua(int arguments, int results) {
    bool done = lua_pcall(lua, arguments, results, 0) == LUA_OK;
    insist(done, "Lua raises no error", done ? NULL : luaL_tolstring(lua, -1, NULL));
}

/* NOLINTNEXTLINE(readability-non-const-parameter): libFuzzer declares it */
int LLVMFuzzerInitialize(int *count, char ***words) {
    (void)count, (void)words;
    lua = luaL_newstate();
    file = memfd_create("input", 0);
    insist(lua && file >= 0, "the fuzzer starts", NULL);
    snprintf(path, sizeof path, "/proc/self/fd/%d", file);
    lua_pushcfunction(lua, load_target);
    call_lua(0, 1);
    runtime_set_threads(binding_runtime(lua), 1);
    return 0;
}

/* A target may first mend the input, since no mutation would hit on a checksum. */
static void write_input(const uint8_t *data, size_t size) {
    const char *bytes = (const char *)data;
    if (lua_getfield(lua, TARGET, "mend") == LUA_TFUNCTION) {
        lua_pushlstring(lua, bytes, size);
        call_lua(1, 1);
        bytes = lua_tolstring(lua, -1, &size);
    }
    insist(ftruncate(file, 0) == 0 && pwrite(file, bytes, size, 0) == (ssize_t)size,
           "the input is written", path);
}

/* The input's size picks the instruction set, so that each is tried and a finding repeats. */
static void run_readers(size_t size) {
    if (lua_getfield(lua, TARGET, "readers") != LUA_TTABLE) return;
    for (lua_Integer i = 1; lua_geti(lua, -1, i) != LUA_TNIL; i++, lua_pop(lua, 1)) {
        context root = context_root(binding_runtime(lua));
        root.call.simd = (thrum_simd)(size % (root.call.simd + 1));
        drive_reader(&root.call, binding_to_value(lua, lua_gettop(lua), &root.call), path, size);
        context_close(&root);
    }
}

static void run_parser(void) {
    if (lua_getfield(lua, TARGET, "parse") != LUA_TFUNCTION) return;
    lua_pushstring(lua, path);
    lua_sethook(lua, count_line, LUA_MASKLINE, 0);
    call_lua(1, 0);
    lua_sethook(lua, NULL, 0, 0);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    write_input(data, size);
    run_readers(size);
    run_parser();
    lua_settop(lua, TARGET);
    return 0;
}
