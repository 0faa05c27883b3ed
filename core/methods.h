/* Plugins, their methods, and the checking of parameters against declarations. */
#ifndef THRUM_CORE_METHODS_H
#define THRUM_CORE_METHODS_H

#include "values.h"

/* A method in the host's own layout, whatever layout its plugin was compiled with. */
typedef struct entry {
    thrum_method method;
    const char *plugin, *version, *path;
} entry;

/* A bundled method whose library is not installed. */
typedef struct absent {
    const char *kind, *name, *packages;
} absent;

struct registry {
    context memory; /* owns the entries and keeps the plugins loaded */
    entry **entries;
    size_t count;
    absent *absent;
    size_t absent_count;
};

struct thrum_bound {
    const entry *entry;
    void *params;
    thrum_value *described; /* {method = name, parameter = value...}: valid as a spec again */
};

/* The spelling nearest to a mistyped word, among those offered one by one. */
typedef struct suggestion {
    const char *word, *best;
    size_t distance;
} suggestion;

/* registry.c */
registry *registry_new(runtime *);
void registry_free(registry *);
thrum_status registry_add(thrum_call *, const thrum_plugin *, const char *path);
thrum_status registry_add_absent(thrum_call *, absent);
/* A NULL name asks for the kind's default. */
const entry *registry_find(thrum_call *, const char *kind, const char *name);

/* loader.c */
/* The bundled plugins under `root`, then the user's own, then those of THRUM_PLUGIN_PATH. */
thrum_status loader_load_all(thrum_call *, const char *root);
thrum_status loader_load(thrum_call *, const char *path);

/* param.c */
extern const char *const param_type_names[];
size_t param_member_size(thrum_param_type);
/* Checks `given` (NULL: the default) and stores it at `member`. Returns it in its plain form, or
 * NULL if it stays unset or is refused. `label` names it in messages. */
const thrum_value *param_read(thrum_call *, const thrum_param *, const thrum_value *given,
                              const char *label, void *member);

/* bind.c */
const thrum_bound *host_bind(thrum_call *, const char *kind, const thrum_value *spec);
const thrum_method *host_declaration(const thrum_bound *);
bool host_is_set(const thrum_call *, const char *name);

/* invoke.c */
thrum_value *invoke_run(context *child, const thrum_value *input);
thrum_value *host_run(thrum_call *, const thrum_bound *, const thrum_value *input);
thrum_session *host_open(thrum_call *, const thrum_bound *, const thrum_value *setup);
thrum_status host_push(thrum_call *, thrum_session *, size_t lane, const thrum_value *chunk);
thrum_value *host_finish(thrum_call *, thrum_session *);
thrum_status host_eval(thrum_call *, const thrum_session *, void *batch);

/* describe.c */
thrum_value *describe_registry(thrum_call *);
/* The reverse, for one parameter that a script declares. It borrows the record's texts. */
thrum_status param_from_record(thrum_call *, const thrum_value *record, thrum_param *);

/* suggest.c */
void suggestion_offer(suggestion *, const char *candidate);
/* "; did you mean 'x'?", or "". */
const char *suggestion_text(thrum_call *, const suggestion *);

#endif
