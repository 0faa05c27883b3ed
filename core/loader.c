/* Finds plugin files and opens them. */
#include <dirent.h>
#include <dlfcn.h>
#include <errno.h>
#include <link.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>

#include "methods.h"

/* dlopen maps a file without checking its length, and dies of SIGBUS on one cut short. */
static const char *elf_flaw(FILE *file, size_t length) {
    ElfW(Ehdr) header;
    if (fread(&header, sizeof header, 1, file) != 1 || memcmp(header.e_ident, ELFMAG, SELFMAG) != 0)
        return "it is not a shared library";
    if (header.e_phentsize != sizeof(ElfW(Phdr))) return "it was built for another kind of machine";
    if (header.e_phoff > length || fseek(file, (long)header.e_phoff, SEEK_SET) != 0)
        return "it is truncated";
    for (size_t i = 0; i < header.e_phnum; i++) {
        ElfW(Phdr) segment;
        if (fread(&segment, sizeof segment, 1, file) != 1 || segment.p_offset > length ||
            segment.p_filesz > length - segment.p_offset)
            return "it is truncated";
    }
    return NULL;
}

static const char *file_flaw(const char *path) {
    struct stat facts;
    if (stat(path, &facts) != 0) return strerror(errno);
    if (!S_ISREG(facts.st_mode)) return "it is not a file";
    FILE *file = fopen(path, "rb");
    if (!file) return strerror(errno);
    const char *flaw = elf_flaw(file, (size_t)facts.st_size);
    fclose(file);
    return flaw;
}

/* A plugin stays loaded for good: its libraries may have registered exit handlers. */
thrum_status loader_load(thrum_call *call, const char *path) {
    const char *flaw = file_flaw(path);
    void *library = flaw ? NULL : dlopen(path, RTLD_NOW | RTLD_LOCAL);
    if (!library)
        return thrum_fail(call, THRUM_BAD_INPUT, "%s: cannot load this plugin: %s", path,
                          flaw ? flaw : dlerror());
    const thrum_plugin *plugin = dlsym(library, "thrum_plugin_entry");
    if (!plugin)
        return thrum_fail(call, THRUM_BAD_INPUT,
                          "%s: not a Thrum plugin: it does not use THRUM_PLUGIN", path);
    return registry_add(call, plugin, path);
}

/* A .needs file holds a plugin's packages on its first line, then one kind/name on each. */
static thrum_status note_absent(thrum_call *call, const char *needs) {
    FILE *file = fopen(needs, "r");
    if (!file) return THRUM_OK;
    char packages[256], kind[64], name[64];
    if (fscanf(file, "%255[^\n]", packages) == 1)
        while (fscanf(file, " %63[^/]/%63s", kind, name) == 2)
            registry_add_absent(call, (absent){kind, name, packages});
    fclose(file);
    return thrum_status_of(call);
}

/* The name without `ending`, or NULL if it ends otherwise. */
static const char *stem_of(thrum_call *call, const char *name, const char *ending) {
    const char *dot = strrchr(name, '.');
    if (name[0] == '.' || !dot || strcmp(dot, ending) != 0) return NULL;
    return context_format(call, "%.*s", (int)(dot - name), name);
}

static bool exists(const char *path) {
    struct stat facts;
    return stat(path, &facts) == 0;
}

/* A bundled plugin whose library is missing, at build time or since, is absent and not broken. */
static thrum_status load_entry(thrum_call *call, const char *folder, const char *name) {
    const char *built = stem_of(call, name, ".so"), *listed = stem_of(call, name, ".needs");
    if (!built && !listed) return THRUM_OK;
    const char *library = context_format(call, "%s/%s.so", folder, built ? built : listed);
    const char *needs = context_format(call, "%s/%s.needs", folder, built ? built : listed);
    if (listed) return exists(library) ? THRUM_OK : note_absent(call, needs);
    if (loader_load(call, library) == THRUM_OK) return THRUM_OK;
    const char *cause = context_of(call)->message;
    if (!cause || !strstr(cause, "cannot open shared object file") || !exists(needs))
        return thrum_failure(call);
    host_recover(call);
    return note_absent(call, needs);
}

static thrum_status load_folder(thrum_call *call, const char *folder) {
    struct dirent **names = NULL;
    int count = scandir(folder, &names, NULL, alphasort);
    if (count < 0)
        return thrum_fail(call, THRUM_BAD_INPUT, "%s: cannot look for plugins here: %s", folder,
                          strerror(errno));
    for (int i = 0; i < count; i++) {
        if (thrum_status_of(call) == THRUM_OK) load_entry(call, folder, names[i]->d_name);
        free(names[i]);
    }
    free(names);
    return thrum_status_of(call);
}

static thrum_status load_users_folder(thrum_call *call) {
    const char *data = getenv("XDG_DATA_HOME"), *home = getenv("HOME");
    if (!data || *data != '/') data = home ? context_format(call, "%s/.local/share", home) : NULL;
    const char *folder = data ? context_format(call, "%s/thrum/plugins", data) : NULL;
    return folder && exists(folder) ? load_folder(call, folder) : THRUM_OK;
}

static thrum_status load_listed(thrum_call *call, const char *path) {
    struct stat facts;
    bool is_file = stat(path, &facts) == 0 && S_ISREG(facts.st_mode);
    if (!is_file) return load_folder(call, path);
    /* Without a slash, dlopen would search the system's folders instead. */
    return loader_load(call, strchr(path, '/') ? path : context_format(call, "./%s", path));
}

thrum_status loader_load_all(thrum_call *call, const char *root) {
    THRUM_TRY(load_folder(call, context_format(call, "%s/lib/thrum/plugins", root)));
    THRUM_TRY(load_users_folder(call));
    const char *listed = getenv("THRUM_PLUGIN_PATH");
    char *folders = context_format(call, "%s", listed ? listed : ""), *rest = NULL;
    for (char *path = strtok_r(folders, ":", &rest); path; path = strtok_r(NULL, ":", &rest))
        THRUM_TRY(load_listed(call, path));
    return THRUM_OK;
}
