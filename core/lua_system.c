/* What scripts need of the system and stock Lua lacks. Failures return nil and a message. */
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <glob.h>
#include <limits.h>
#include <malloc.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "binding.h"

static const char *check_path(lua_State *lua) {
    size_t length = 0;
    const char *path = luaL_checklstring(lua, 1, &length);
    luaL_argcheck(lua, strlen(path) == length, 1, "a path cannot hold a NUL byte");
    return path;
}

/* core.stat(path): {type = "file", "folder" or "other", bytes, identity, changed, stamp}.
 * The stamp differs after any change, unless that came within the clock tick of `changed`. */
static int core_stat(lua_State *lua) {
    const char *path = check_path(lua);
    struct stat facts;
    if (stat(path, &facts) != 0) return luaL_fileresult(lua, 0, path);
    lua_newtable(lua);
    lua_pushstring(lua, S_ISREG(facts.st_mode)   ? "file"
                        : S_ISDIR(facts.st_mode) ? "folder"
                                                 : "other");
    lua_setfield(lua, -2, "type");
    lua_pushinteger(lua, facts.st_size);
    lua_setfield(lua, -2, "bytes");
    lua_pushfstring(lua, "%I:%I", (lua_Integer)facts.st_dev, (lua_Integer)facts.st_ino);
    lua_setfield(lua, -2, "identity");
    lua_pushinteger(lua, facts.st_ctime);
    lua_setfield(lua, -2, "changed");
    lua_pushfstring(lua, "%I:%I:%I.%I:%I.%I", (lua_Integer)facts.st_ino, (lua_Integer)facts.st_size,
                    (lua_Integer)facts.st_mtime, (lua_Integer)facts.st_mtim.tv_nsec,
                    (lua_Integer)facts.st_ctime, (lua_Integer)facts.st_ctim.tv_nsec);
    lua_setfield(lua, -2, "stamp");
    return 1;
}

static int is_entry(const struct dirent *entry) {
    return strcmp(entry->d_name, ".") != 0 && strcmp(entry->d_name, "..") != 0;
}

/* core.list(folder): the names in it, sorted. */
static int core_list(lua_State *lua) {
    const char *path = check_path(lua);
    struct dirent **names = NULL;
    int count = scandir(path, &names, is_entry, alphasort);
    if (count < 0) return luaL_fileresult(lua, 0, path);
    lua_createtable(lua, count, 0);
    for (int i = 0; i < count; i++) {
        lua_pushstring(lua, names[i]->d_name);
        lua_rawseti(lua, -2, i + 1);
        free(names[i]);
    }
    free(names);
    return 1;
}

static int core_glob(lua_State *lua) {
    glob_t found = {0};
    bool any = glob(check_path(lua), 0, NULL, &found) == 0;
    lua_newtable(lua);
    for (size_t i = 0; any && i < found.gl_pathc; i++) {
        lua_pushstring(lua, found.gl_pathv[i]);
        lua_rawseti(lua, -2, i + 1);
    }
    globfree(&found);
    return 1;
}

static int core_mkdir(lua_State *lua) {
    const char *path = check_path(lua);
    return luaL_fileresult(lua, mkdir(path, 0777) == 0, path);
}

static int core_folder(lua_State *lua) {
    char path[PATH_MAX];
    lua_pushstring(lua, getcwd(path, sizeof path) ? path : ".");
    return 1;
}

static int core_enter(lua_State *lua) {
    const char *path = check_path(lua);
    return luaL_fileresult(lua, chdir(path) == 0, path);
}

/* core.lock(file): true, false if another process holds it, or nil where there are no locks. The
 * lock ends when the file is closed or the process dies. */
static int core_lock(lua_State *lua) {
    const luaL_Stream *stream = luaL_checkudata(lua, 1, LUA_FILEHANDLE);
    luaL_argcheck(lua, stream->closef, 1, "the file is closed");
    fcntl(fileno(stream->f), F_SETFD, FD_CLOEXEC);
    bool locked = flock(fileno(stream->f), LOCK_EX | LOCK_NB) == 0;
    if (!locked && errno != EWOULDBLOCK) return luaL_fileresult(lua, 0, NULL);
    struct stat facts;
    lua_pushboolean(lua, locked && fstat(fileno(stream->f), &facts) == 0 && facts.st_nlink > 0);
    return 1;
}

/* core.sync(path): waits until the file is on the disk. A full disk may show only now. */
static int core_sync(lua_State *lua) {
    int file = open(check_path(lua), O_RDONLY | O_CLOEXEC);
    int results = luaL_fileresult(lua, file >= 0 && (fsync(file) == 0 || errno == EINVAL), NULL);
    if (file >= 0) close(file);
    return results;
}

static int core_clock(lua_State *lua) {
    lua_pushnumber(lua, clock_seconds());
    return 1;
}

static int core_cores(lua_State *lua) {
    lua_pushinteger(lua, sysconf(_SC_NPROCESSORS_ONLN));
    return 1;
}

static int core_process_id(lua_State *lua) {
    lua_pushinteger(lua, getpid());
    return 1;
}

/* Resident bytes at their highest, since the start or the last restart; 0 without /proc. */
static int core_peak_memory(lua_State *lua) {
    FILE *status = fopen("/proc/self/status", "r");
    char line[256];
    long long kilobytes = 0;
    while (status && fgets(line, sizeof line, status))
        if (strncmp(line, "VmHWM:", strlen("VmHWM:")) == 0)
            kilobytes = strtoll(line + strlen("VmHWM:"), NULL, 10);
    if (status) fclose(status);
    lua_pushinteger(lua, kilobytes * 1024);
    return 1;
}

/* Returns the new peak. Free heap is given back first, or it would hide the next step's needs. */
static int core_restart_peak_memory(lua_State *lua) {
    malloc_trim(0);
    FILE *control = fopen("/proc/self/clear_refs", "w");
    if (control) {
        fputs("5", control);
        fclose(control);
    }
    return core_peak_memory(lua);
}

void binding_add_system(lua_State *lua) {
    static const luaL_Reg functions[] = {{"stat", core_stat},
                                         {"list", core_list},
                                         {"glob", core_glob},
                                         {"mkdir", core_mkdir},
                                         {"folder", core_folder},
                                         {"enter", core_enter},
                                         {"lock", core_lock},
                                         {"sync", core_sync},
                                         {"cores", core_cores},
                                         {"clock", core_clock},
                                         {"process_id", core_process_id},
                                         {"restart_peak_memory", core_restart_peak_memory},
                                         {"peak_memory", core_peak_memory},
                                         {0}};
    luaL_setfuncs(lua, functions, 0);
}
