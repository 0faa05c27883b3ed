/* Kind "exercise": makes the calls that a script cannot, for `thrum check`.
 *
 * run   input: a record with `subject`, the method to call, and what each driver names. */
#ifndef EXERCISE_H
#define EXERCISE_H

#include <thrum/thrum.h>

extern const thrum_method exercise_stack, exercise_optimizer;

static inline const thrum_bound *subject_of(thrum_call *call, const thrum_value *input,
                                            const char *kind) {
    const thrum_value *subject = thrum_need(call, input, "subject", THRUM_RECORD);
    return subject && kind ? thrum_bind(call, kind, subject) : NULL;
}

/* A field that counts something; `otherwise` if it is absent or negative. */
static inline size_t count_in(const thrum_value *input, const char *name, size_t otherwise) {
    const thrum_value *field = thrum_find(input, name);
    return field && field->type == THRUM_INTEGER && field->integer >= 0 ? (size_t)field->integer
                                                                        : otherwise;
}

static inline thrum_value *new_numbers(thrum_call *call, size_t count) {
    return thrum_new_array(call, THRUM_FLOAT64, "", 1, &(thrum_axis){.count = count});
}

#define DRIVER(driver_name, driver_summary, function)                                              \
    {                                                                                              \
        .name = (driver_name), .kind = "exercise", .summary = (driver_summary),                    \
        .traits = "adapter internal", .run = (function)                                            \
    }

#endif
