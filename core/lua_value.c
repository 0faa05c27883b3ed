/* Values to and from Lua. Arrays are shared; all else is copied into plain tables.
 *
 * A Lua table with a list `columns` is a table, one with other named fields is a record, and the
 * class of either is the `__name` of its metatable. In {"pws", power = 2} the first item is the
 * field `method`. */
#include <stdlib.h>

#include "binding.h"

enum { MAX_DEPTH = 64, STACK_PER_LEVEL = 8, SHORT_LIST = 64 };

const char CLASSES_KEY[] = "thrum.classes";

static thrum_value *convert(lua_State *lua, int index, thrum_call *call, int depth);

static thrum_value *refuse(thrum_call *call, const char *what) {
    thrum_set_failure(call, THRUM_BAD_INPUT, "a method cannot take %s", what);
    return NULL;
}

static thrum_value *convert_and_pop(lua_State *lua, thrum_call *call, int depth) {
    thrum_value *value = convert(lua, lua_gettop(lua), call, depth + 1);
    lua_pop(lua, 1);
    return value;
}

static int push_raw_field(lua_State *lua, int index, const char *name) {
    lua_pushstring(lua, name);
    return lua_rawget(lua, index);
}

/* A column of a million pairs holds few different names, so equal texts share one value. */
static thrum_value *convert_list(lua_State *lua, int index, thrum_call *call, int depth) {
    thrum_value *list = host_new_list(call, lua_rawlen(lua, index));
    seen texts = {0};
    for (size_t i = 0; list && i < list->count; i++) {
        bool is_text = lua_rawgeti(lua, index, (lua_Integer)i + 1) == LUA_TSTRING;
        const char *text = is_text && list->count > SHORT_LIST ? lua_tostring(lua, -1) : NULL;
        const uint64_t *first = text ? seen_find(&texts, text) : NULL;
        const thrum_value *item =
            first ? list->items[*first] : convert(lua, lua_gettop(lua), call, depth + 1);
        lua_pop(lua, 1);
        if (text && !first) seen_add(&texts, text, i);
        if (host_put(call, list, i, item) != THRUM_OK) list = NULL;
    }
    free(texts.entries);
    return list;
}

static int compare_names(const void *a, const void *b) {
    return strcmp(*(const char *const *)a, *(const char *const *)b);
}

/* Counts the string keys and stores them if `names` is set. They live as long as their table. */
static size_t list_names(lua_State *lua, int index, const char **names, size_t *others) {
    size_t count = 0;
    *others = 0;
    for (lua_pushnil(lua); lua_next(lua, index); lua_pop(lua, 1)) {
        bool named = lua_type(lua, -2) == LUA_TSTRING;
        if (named && names) names[count] = lua_tostring(lua, -2);
        *(named ? &count : others) += 1;
    }
    return count;
}

/* A list of numbers becomes an array, of integers if all of them are. */
static const thrum_value *as_column(thrum_call *call, const thrum_value *column, const char *name) {
    if (!column || column->type != THRUM_LIST || column->count == 0 ||
        column->items[0]->type == THRUM_TEXT)
        return column;
    thrum_dtype dtype = THRUM_INT64;
    for (size_t i = 0; i < column->count; i++)
        if (column->items[i]->type != THRUM_INTEGER) dtype = THRUM_FLOAT64;
    return host_as_array(call, column, dtype, name);
}

static thrum_value *start_table(lua_State *lua, int index, thrum_call *call, int depth,
                                const char *class_name) {
    push_raw_field(lua, index, "columns");
    const thrum_value *names = convert_and_pop(lua, call, depth);
    if (!names || names->type != THRUM_LIST) return refuse(call, "`columns` that is no list");
    thrum_value *table = host_new_table(call, class_name, 0);
    for (size_t i = 0; table && i < names->count; i++) {
        const char *name = names->items[i]->text;
        if (!name) return refuse(call, "a column name that is no text");
        if (push_raw_field(lua, index, name) == LUA_TNIL)
            thrum_set_failure(call, THRUM_BAD_INPUT, "the table lacks its column %s", name);
        const thrum_value *column = as_column(call, convert_and_pop(lua, call, depth), name);
        if (i == 0 && column) table->rows = column->count;
        if (host_set_column(call, table, name, column) != THRUM_OK) return NULL;
    }
    return table;
}

static thrum_value *start_record(lua_State *lua, int index, thrum_call *call, int depth) {
    const char *class_name = "";
    if (luaL_getmetafield(lua, index, "__name") != LUA_TNIL) {
        if (lua_type(lua, -1) == LUA_TSTRING) class_name = lua_tostring(lua, -1);
        lua_pop(lua, 1);
    }
    bool has_columns = push_raw_field(lua, index, "columns") == LUA_TTABLE;
    lua_pop(lua, 1);
    if (has_columns) return start_table(lua, index, call, depth, class_name);
    return host_new_record(call, class_name);
}

/* Fields are sorted, since Lua's own order changes from run to run. */
static thrum_value *convert_table(lua_State *lua, int index, thrum_call *call, int depth) {
    size_t others = 0, count = list_names(lua, index, NULL, &others);
    if (others != lua_rawlen(lua, index)) return refuse(call, "a list with holes");
    if (count == 0) return convert_list(lua, index, call, depth);
    if (others > 1) return refuse(call, "a table with both names and several unnamed items");
    const char **names = thrum_alloc(call, count, sizeof(char *));
    thrum_value *record = names ? start_record(lua, index, call, depth) : NULL;
    if (!record) return NULL;
    qsort(names, list_names(lua, index, names, &others), sizeof(char *), compare_names);
    if (others == 1) {
        lua_rawgeti(lua, index, 1);
        host_set(call, record, "method", convert_and_pop(lua, call, depth));
    }
    for (size_t i = 0; i < count; i++) {
        if (record->type == THRUM_TABLE &&
            (strcmp(names[i], "columns") == 0 || thrum_find(record, names[i])))
            continue;
        push_raw_field(lua, index, names[i]);
        if (host_set(call, record, names[i], convert_and_pop(lua, call, depth))) return NULL;
    }
    return record;
}

static thrum_value *convert(lua_State *lua, int index, thrum_call *call, int depth) {
    if (depth > MAX_DEPTH || !lua_checkstack(lua, STACK_PER_LEVEL))
        return refuse(call, "a table that contains itself");
    size_t bytes = 0;
    switch (lua_type(lua, index)) {
    case LUA_TBOOLEAN: return host_new_flag(call, lua_toboolean(lua, index));
    case LUA_TNUMBER:
        return lua_isinteger(lua, index) ? host_new_integer(call, lua_tointeger(lua, index))
                                         : host_new_number(call, lua_tonumber(lua, index));
    case LUA_TSTRING: {
        const char *text = lua_tolstring(lua, index, &bytes);
        return host_new_text(call, text, bytes);
    }
    case LUA_TTABLE: return convert_table(lua, index, call, depth);
    default: break;
    }
    thrum_value *array = binding_to_array(lua, index, call);
    return array ? array : refuse(call, context_format(call, "a %s", luaL_typename(lua, index)));
}

thrum_value *binding_to_value(lua_State *lua, int index, thrum_call *call) {
    return lua_isnoneornil(lua, index) ? NULL : convert(lua, lua_absindex(lua, index), call, 0);
}

static void set_class(lua_State *lua, const thrum_value *record) {
    const char *name = record->class_name;
    if (!*name && record->type == THRUM_TABLE) name = "table";
    if (!*name) return;
    lua_getfield(lua, LUA_REGISTRYINDEX, CLASSES_KEY);
    lua_pushstring(lua, name);
    lua_pushboolean(lua, record->type == THRUM_TABLE);
    lua_call(lua, 2, 1);
    lua_setmetatable(lua, -2);
}

static void push_container(lua_State *lua, const thrum_value *value) {
    lua_newtable(lua);
    for (size_t i = 0; i < value->count; i++) {
        binding_push_value(lua, value->items[i]);
        value->names ? lua_setfield(lua, -2, value->names[i]) : lua_rawseti(lua, -2, i + 1);
    }
    if (!value->names) return;
    if (value->type == THRUM_TABLE) {
        lua_newtable(lua);
        for (size_t i = 0; i < value->columns; i++) {
            lua_pushstring(lua, value->names[i]);
            lua_rawseti(lua, -2, i + 1);
        }
        lua_setfield(lua, -2, "columns");
    }
    set_class(lua, value);
}

void binding_push_value(lua_State *lua, const thrum_value *value) {
    luaL_checkstack(lua, STACK_PER_LEVEL, "a result is nested too deeply");
    if (!value) {
        lua_pushnil(lua);
        return;
    }
    switch (value->type) {
    case THRUM_FLAG: lua_pushboolean(lua, value->integer != 0); break;
    case THRUM_INTEGER: lua_pushinteger(lua, value->integer); break;
    case THRUM_NUMBER: lua_pushnumber(lua, value->number); break;
    case THRUM_TEXT: lua_pushlstring(lua, value->text, value->count); break;
    case THRUM_ARRAY: binding_push_array(lua, value); break;
    default: push_container(lua, value);
    }
}
