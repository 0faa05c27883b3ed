/* How a plugin declares its methods. It exports one symbol, made by THRUM_PLUGIN.
 *
 * A plugin never exits, prints, keeps a mutable global or jumps out of its frames: any of its
 * functions may be running on several threads at once. */
#ifndef THRUM_PLUGIN_H
#define THRUM_PLUGIN_H

#include "types.h"

/* Raised whenever the host table grows. A host refuses plugins built for a higher level. */
#define THRUM_API_LEVEL 1

/* Each type, with the C type of its member and what that holds when no value is given. */
typedef enum thrum_param_type {
    THRUM_PARAM_NUMBER,  /* double; NaN */
    THRUM_PARAM_INTEGER, /* int64_t; 0 */
    THRUM_PARAM_FLAG,    /* bool; false */
    THRUM_PARAM_TEXT,    /* const char *; NULL */
    THRUM_PARAM_CHOICE,  /* int64_t, the place in `choices` from 0; -1 */
    THRUM_PARAM_RANGE,   /* thrum_range with low < high, typed 5:30; two NaNs */
    THRUM_PARAM_NUMBERS, /* thrum_numbers, typed 4,4,8; count 0 */
    THRUM_PARAM_METHOD,  /* const thrum_bound *, of kind `kind`, typed pws:power=2; NULL */
    THRUM_PARAM_VALUE    /* const thrum_value *, unchecked; NULL */
} thrum_param_type;

enum {
    THRUM_REQUIRED = 1, /* leaving it out is an error */
    THRUM_POSITIVE = 2, /* above zero, whatever `min` and `max` say */
    THRUM_OR_NONE = 4,  /* a number that also takes "none" or false, which arrive as 0 */
    THRUM_OR_SINGLE = 8 /* a range that also takes one number, which arrives as low = high */
};

typedef struct thrum_param {
    const char *name; /* lower_case; the command line writes it --lower-case */
    thrum_param_type type;
    unsigned flags;
    size_t offset; /* of its member in the method's parameter struct */
    const char *unit;
    const char *fallback; /* the default, as one would type it; NULL if derived or optional */
    /* Inclusive. `max` counts only if it is above `min`, and if both are 0 any number will do:
     * for "not negative", set max = INFINITY. */
    double min, max;
    const char *choices; /* "rayleigh|love" */
    const char *kind;
    const char *meaning;
} thrum_param;

/* Opens a thrum_param: {THRUM_PARAM(my_params, power, NUMBER), .fallback = "2", .meaning = ""} */
#define THRUM_PARAM(owner, member, sort)                                                           \
    .name = #member, .type = THRUM_PARAM_##sort, .offset = offsetof(owner, member)

/* A method fills in the call shapes that its kind asks for; see kinds/.
 *
 * Inputs are borrowed. Whatever a function obtains through its `call` is released when it returns,
 * except for the output, and except in `open`, whose memory, values and setup last as long as the
 * session does. */
typedef struct thrum_method {
    const char *name, *kind;
    const char *summary;  /* one line */
    const char *citation; /* may be NULL */
    const char *traits;   /* words that the kind defines; "default" marks the kind's default */
    const thrum_param *params;
    size_t param_count, params_size;

    /* Batch: one input, one output. */
    thrum_status (*run)(thrum_call *call, const thrum_value *input, thrum_value **output);

    /* Starts a session for `push` and `finish`, or for `eval`. Optional: the state is then NULL. */
    thrum_status (*open)(thrum_call *call, const thrum_value *setup, void **state);

    /* Streams. A session has independent lanes. Pushes to different lanes may run at once; those
     * to one lane come one after another, in order. */
    thrum_status (*push)(thrum_call *call, void *state, size_t lane, const thrum_value *chunk);
    thrum_status (*finish)(thrum_call *call, void *state, thrum_value **output);

    /* Inner loops. The kind defines the batch, a struct that starts with its size. Several
     * threads may evaluate on one state at once. */
    thrum_status (*eval)(thrum_call *call, const void *state, void *batch);
} thrum_method;

/* Inside a thrum_method: THRUM_PARAMS(my_params, my_param_list) */
#define THRUM_PARAMS(owner, list)                                                                  \
    .params = (list), .param_count = THRUM_COUNT(list), .params_size = sizeof(owner)

typedef struct thrum_plugin {
    size_t size;
    unsigned api_level;
    size_t method_size, param_size; /* as the plugin was compiled, since both structs may grow */
    const char *name, *version;
    const thrum_method *const *methods; /* ends with NULL */
} thrum_plugin;

/* THRUM_PLUGIN("my_stacks", "1.0", &first_method, &second_method); */
#define THRUM_PLUGIN(plugin_name, plugin_version, ...)                                             \
    __attribute__((visibility("default"))) const thrum_plugin thrum_plugin_entry = {               \
        .size = sizeof(thrum_plugin),                                                              \
        .api_level = THRUM_API_LEVEL,                                                              \
        .method_size = sizeof(thrum_method),                                                       \
        .param_size = sizeof(thrum_param),                                                         \
        .name = (plugin_name),                                                                     \
        .version = (plugin_version),                                                               \
        .methods = (const thrum_method *const[]){__VA_ARGS__, NULL}}

#endif
