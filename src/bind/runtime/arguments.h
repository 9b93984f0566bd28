// Reading arguments. Each reader raises an error at the script's line that calls the argument
// `what`, e.g. "k.patch: thickness". Tables are read raw, so no script code runs meanwhile.
#pragma once

#include "bind/runtime/runtime.h"

// Names the value at `index` for a message: "nil", "the string 'a'", "a patch". Pushes the text.
const char *kl_lua_describe(lua_State *L, int index);
const char *kl_lua_article(const char *noun);

double kl_lua_number(lua_State *L, int index, const char *what);  // finite
double kl_lua_positive(lua_State *L, int index, const char *what);
double kl_lua_parameter(lua_State *L, int index, const char *what);  // in [0, 1]
int kl_lua_integer(lua_State *L, int index, int low, int high, const char *what);
bool kl_lua_boolean(lua_State *L, int index, const char *what);
const char *kl_lua_string(lua_State *L, int index, const char *what);  // without zero bytes

// The position of the string in `choices`, which ends with NULL.
int kl_lua_choice(lua_State *L, int index, const char *const *choices, const char *what);

// "u0", "u1", "v0" or "v1", as a kl_edge.
int kl_lua_edge(lua_State *L, int index, const char *what);

// The length of a list that has no holes and no other keys.
size_t kl_lua_list(lua_State *L, int index, const char *what);

// Checks a table of options: its string keys are among `keys`, which ends with NULL, and it has at
// most `max_items` positional items, with no holes. Returns how many it has.
size_t kl_lua_options(lua_State *L, int index, const char *const *keys, size_t max_items,
                      const char *what);

// Pushes an option and returns true, or pushes nothing if it, or the whole table, is nil.
bool kl_lua_option(lua_State *L, int index, const char *key);

// Pushes an option that must be there.
void kl_lua_required(lua_State *L, int index, const char *key, const char *what);

// The objects among the positional items of a table, with nested lists flattened.
void *kl_lua_objects(lua_State *L, int index, kl_arena *arena, const kl_lua_type *type,
                     const char *what, size_t *count);

#define KL_KEYS(...) ((const char *const[]){__VA_ARGS__, NULL})
