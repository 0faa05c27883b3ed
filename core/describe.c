/* Declarations as plain data, from which the scripts make calls, help and reference pages. */
#include "methods.h"

static const struct {
    const char *name;
    unsigned bit;
} FLAGS[] = {{"required", THRUM_REQUIRED},
             {"positive", THRUM_POSITIVE},
             {"or_none", THRUM_OR_NONE},
             {"or_single", THRUM_OR_SINGLE}};

static void set_if_given(thrum_call *call, thrum_value *record, const char *name,
                         const char *text) {
    if (text && *text) thrum_set_text(call, record, name, text);
}

static thrum_value *describe_param(thrum_call *call, const thrum_param *param) {
    thrum_value *record = host_new_record(call, "");
    set_if_given(call, record, "name", param->name);
    set_if_given(call, record, "type", param_type_names[param->type]);
    set_if_given(call, record, "unit", param->unit);
    set_if_given(call, record, "default", param->fallback);
    set_if_given(call, record, "choices", param->choices);
    set_if_given(call, record, "kind", param->kind);
    thrum_set_text(call, record, "meaning", param->meaning);
    if (param->min != 0 || param->max != 0) thrum_set_number(call, record, "min", param->min);
    if (param->max > param->min && isfinite(param->max))
        thrum_set_number(call, record, "max", param->max);
    for (size_t i = 0; i < THRUM_COUNT(FLAGS); i++)
        if (param->flags & FLAGS[i].bit)
            host_set(call, record, FLAGS[i].name, host_new_flag(call, true));
    return record;
}

static thrum_value *describe_method(thrum_call *call, const entry *found) {
    const thrum_method *method = &found->method;
    thrum_value *record = host_new_record(call, "");
    set_if_given(call, record, "name", method->name);
    set_if_given(call, record, "kind", method->kind);
    thrum_set_text(call, record, "summary", method->summary);
    set_if_given(call, record, "citation", method->citation);
    thrum_set_text(call, record, "traits", method->traits ? method->traits : "");
    thrum_set_text(call, record, "plugin", found->plugin);
    thrum_set_text(call, record, "version", found->version);
    thrum_set_text(call, record, "file", found->path);
    thrum_value *params = host_new_list(call, method->param_count);
    for (size_t i = 0; i < method->param_count; i++)
        host_put(call, params, i, describe_param(call, &method->params[i]));
    host_set(call, record, "params", params);
    return record;
}

static thrum_value *describe_absent(thrum_call *call, const absent *method) {
    thrum_value *record = host_new_record(call, "");
    thrum_set_text(call, record, "name", method->name);
    thrum_set_text(call, record, "kind", method->kind);
    thrum_set_text(call, record, "needs", method->packages);
    return record;
}

thrum_value *describe_registry(thrum_call *call) {
    const registry *self = context_of(call)->runtime->registry;
    thrum_value *list = host_new_list(call, self->count + self->absent_count);
    for (size_t i = 0; i < self->count; i++)
        host_put(call, list, i, describe_method(call, self->entries[i]));
    for (size_t i = 0; i < self->absent_count; i++)
        host_put(call, list, self->count + i, describe_absent(call, &self->absent[i]));
    return list;
}

static const char *text_in(const thrum_value *record, const char *name) {
    const thrum_value *field = thrum_find(record, name);
    return field ? field->text : NULL;
}

static double number_in(const thrum_value *record, const char *name) {
    const thrum_value *field = thrum_find(record, name);
    return field ? field->number : 0;
}

thrum_status param_from_record(thrum_call *call, const thrum_value *record, thrum_param *param) {
    const char *type = thrum_need_text(call, record, "type");
    *param = (thrum_param){.name = thrum_need_text(call, record, "name"),
                           .meaning = thrum_need_text(call, record, "meaning"),
                           .unit = text_in(record, "unit"),
                           .fallback = text_in(record, "default"),
                           .choices = text_in(record, "choices"),
                           .kind = text_in(record, "kind"),
                           .min = number_in(record, "min"),
                           .max = number_in(record, "max")};
    if (!type || !param->name || !param->meaning) return thrum_failure(call);
    if (thrum_find(record, "min") && !thrum_find(record, "max")) param->max = INFINITY;
    for (size_t i = 0; i < THRUM_COUNT(FLAGS); i++) {
        const thrum_value *flag = thrum_find(record, FLAGS[i].name);
        if (flag && flag->integer) param->flags |= FLAGS[i].bit;
    }
    while (param_type_names[param->type] && strcmp(param_type_names[param->type], type) != 0)
        param->type++;
    if (!param_type_names[param->type] || (param->type == THRUM_PARAM_CHOICE && !param->choices) ||
        (param->type == THRUM_PARAM_METHOD && !param->kind) ||
        (thrum_find(record, "default") && !param->fallback))
        return thrum_fail(call, THRUM_FAILED,
                          "option %s is wrongly declared: check its type, choices, kind and that "
                          "its default is a text",
                          param->name);
    return THRUM_OK;
}
