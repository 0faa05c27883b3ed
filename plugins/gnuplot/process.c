/* Runs gnuplot. All that passes between us lies in nameless files in memory: with no pipe, neither
 * side can block the other or die of SIGPIPE, and nothing is left behind. */
#include <errno.h>
#include <fcntl.h>
#include <spawn.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "script.h"

/* gnuplot's file descriptors. */
enum { COMMANDS, PICTURE, MESSAGES, DATA, CHANNELS };

static void close_file(void *file) {
    fclose(file);
}

FILE *scratch_file(thrum_call *call) {
    int first = memfd_create("thrum-figure", MFD_CLOEXEC);
    /* Above the numbers that it may be given in the child, so that none is overwritten there. */
    int moved = first < 0 ? -1 : fcntl(first, F_DUPFD_CLOEXEC, CHANNELS);
    FILE *file = moved < 0 ? NULL : fdopen(moved, "w+");
    if (!file) thrum_set_failure(call, THRUM_FAILED, "cannot draw a figure: %s", strerror(errno));
    if (first >= 0) close(first);
    if (!file && moved >= 0) close(moved);
    return file && thrum_defer(call, close_file, file) == THRUM_OK ? file : NULL;
}

/* Ours, without the variables through which gnuplot takes settings. */
static char **environment(thrum_call *call) {
    size_t count = 0;
    while (environ && environ[count]) count++;
    char **kept = thrum_alloc(call, count + 1, sizeof(char *));
    for (size_t i = 0, used = 0; kept && i < count; i++)
        if (strncmp(environ[i], "GNU", 3) != 0) kept[used++] = environ[i];
    return kept;
}

/* Returns errno or 0. */
static int spawn(char *const words[], char **variables, FILE *const files[CHANNELS], pid_t *child) {
    posix_spawn_file_actions_t actions;
    int cause = posix_spawn_file_actions_init(&actions);
    if (cause) return cause;
    for (int i = 0; i < CHANNELS && !cause; i++)
        cause = posix_spawn_file_actions_adddup2(&actions, fileno(files[i]), i);
    if (!cause) cause = posix_spawnp(child, words[0], &actions, NULL, words, variables);
    posix_spawn_file_actions_destroy(&actions);
    return cause;
}

static thrum_status start(thrum_call *call, FILE *const files[CHANNELS], pid_t *child) {
    char *const words[] = {"gnuplot", "--default-settings", NULL};
    char **variables = environment(call);
    if (!variables) return thrum_failure(call);
    int cause = spawn(words, variables, files, child);
    if (cause == ENOENT)
        return thrum_fail(call, THRUM_FAILED,
                          "figures need the program gnuplot: install the package gnuplot-nox");
    if (cause) return thrum_fail(call, THRUM_FAILED, "cannot run gnuplot: %s", strerror(cause));
    return THRUM_OK;
}

/* With a NUL after its end. */
static char *contents(thrum_call *call, FILE *file, size_t *bytes) {
    struct stat facts;
    *bytes = fstat(fileno(file), &facts) == 0 ? (size_t)facts.st_size : 0;
    char *all = thrum_alloc(call, *bytes + 1, 1);
    if (all) *bytes = fseek(file, 0, SEEK_SET) == 0 ? fread(all, 1, *bytes, file) : 0;
    return all;
}

/* gnuplot repeats the command, and gives its reason on the last line. */
static thrum_status explain(thrum_call *call, FILE *messages, int status) {
    size_t bytes = 0;
    char *said = contents(call, messages, &bytes);
    if (!said) return thrum_failure(call);
    while (bytes > 0 && strchr(" \n", said[bytes - 1])) said[--bytes] = '\0';
    const char *last = strrchr(said, '\n') ? strrchr(said, '\n') : said;
    last += strspn(last, " \t\n");
    if (WIFSIGNALED(status))
        return thrum_fail(call, THRUM_FAILED, "gnuplot was ended by signal %d", WTERMSIG(status));
    return thrum_fail(call, THRUM_FAILED, "gnuplot failed: %.200s",
                      *last ? last : "it drew nothing");
}

thrum_status run_gnuplot(const script *written, thrum_value **picture) {
    thrum_call *call = written->call;
    FILE *const files[] = {written->commands, scratch_file(call), scratch_file(call),
                           written->data};
    for (int i = 0; i < CHANNELS; i++) {
        if (!files[i]) return thrum_failure(call);
        if (fflush(files[i]) != 0 || ferror(files[i]) || lseek(fileno(files[i]), 0, SEEK_SET) != 0)
            return thrum_fail(call, THRUM_FAILED, "cannot draw a figure: %s", strerror(errno));
    }
    pid_t child = 0;
    int status = 0;
    THRUM_TRY(start(call, files, &child));
    while (waitpid(child, &status, 0) < 0 && errno == EINTR) continue;
    size_t bytes = 0;
    const char *drawn = contents(call, files[PICTURE], &bytes);
    if (!drawn) return thrum_failure(call);
    if (status != 0 || bytes == 0) return explain(call, files[MESSAGES], status);
    *picture = thrum_new_bytes(call, drawn, bytes);
    return thrum_status_of(call);
}

/* Asks fontconfig, through which gnuplot finds its fonts. In doubt, the answer is yes. */
static bool any_font_has(thrum_call *call, uint32_t code) {
    char pattern[32];
    snprintf(pattern, sizeof pattern, ":charset=%x", code);
    FILE *answer = scratch_file(call);
    FILE *const files[] = {answer, answer, answer, answer};
    pid_t child = 0;
    int status = 0;
    char *const words[] = {"fc-list", "--quiet", pattern, NULL};
    if (!answer || spawn(words, environ, files, &child) != 0) return true;
    while (waitpid(child, &status, 0) < 0 && errno == EINTR) continue;
    return !WIFEXITED(status) || WEXITSTATUS(status) != 1;
}

bool has_glyph(thrum_call *call, glyphs *asked, uint32_t code) {
    bool in_any_font = code < 0x500 || (code >= 0x2000 && code < 0x2300);
    if (in_any_font) return true;
    for (size_t i = 0; i < asked->count; i++)
        if (asked->codes[i] == code) return asked->found[i];
    if (asked->count == MOST_GLYPHS) return asked->found[MOST_GLYPHS - 1];
    bool found = any_font_has(call, code);
    if (!found && !asked->warned)
        thrum_warn(call,
                   "no installed font has the letter U+%04X, so a PNG shows a mark in its "
                   "place; install one (such as fonts-noto-cjk), or draw an SVG",
                   code);
    asked->warned |= !found;
    asked->codes[asked->count] = code;
    return asked->found[asked->count++] = found;
}
