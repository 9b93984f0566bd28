// k.error_estimate and k.refine.
#include "refine/refine.h"

#include <limits.h>
#include <math.h>

#include "bind/refine/accuracy.h"
#include "bind/refine/function_response.h"
#include "bind/runtime/modules.h"
#include "model/response.h"

static const double default_accuracy = 0.01;
enum { DEEPEST_LIST = 8 };

typedef struct goal_list {
  const char *what;
  kl_arena *arena;
  kl_goal *items;
  size_t count;
} goal_list;

static void add_goal(lua_State *L, goal_list *list, kl_value value) {
  kl_context *ctx = kl_lua_context(L);
  kl_goal *grown = kl_arena_grow(ctx, list->arena, list->items, list->count + 1, sizeof *grown);
  const char *name = kl_arena_format(ctx, list->arena, "response %zu", list->count + 1);
  if (!grown || !name) kl_lua_error(L, "%s", ctx->message);
  list->items = grown;
  list->items[list->count++] = (kl_goal){name, {value, kl_number(0)}, .is_own_size = true};
}

static void add_items(lua_State *L, int index, size_t count, int depth, goal_list *list);

// Functions are left on the stack, from where their nodes call them.
static void add_response(lua_State *L, int index, int depth, goal_list *list) {
  if (lua_isfunction(L, index)) {
    size_t count;
    const kl_value *values = kl_lua_function_response(L, index, list->arena, list->what, &count);
    for (size_t i = 0; i < count; i++) add_goal(L, list, values[i]);
  } else if (lua_istable(L, index) && depth < DEEPEST_LIST) {
    add_items(L, index, kl_lua_list(L, index, list->what), depth + 1, list);
  } else if (lua_type(L, index) == LUA_TNUMBER) {
    kl_lua_error(L,
                 "%s: response %zu is a plain number, with no model behind it, as it depends on no "
                 "variable. Pass a function that returns it: function() return state:energy() end",
                 list->what, list->count + 1);
  } else if (kl_lua_is_value(L, index)) {
    add_goal(L, list, kl_lua_value(L, index, list->arena, list->what));
  } else {
    kl_lua_error(L,
                 "%s: a response must be an expression or a function that returns a value, not %s",
                 list->what, kl_lua_describe(L, index));
  }
}

static void add_items(lua_State *L, int index, size_t count, int depth, goal_list *list) {
  for (size_t i = 1; i <= count; i++) {
    luaL_checkstack(L, LUA_MINSTACK, "too many responses");
    const bool is_function = lua_rawgeti(L, index, (lua_Integer)i) == LUA_TFUNCTION;
    const int item = lua_gettop(L);
    add_response(L, item, depth, list);
    if (!is_function && lua_gettop(L) == item) lua_pop(L, 1);
  }
}

static kl_goals gather(lua_State *L, const goal_list *list) {
  kl_goals goals;
  if (list->count == 0) kl_lua_error(L, "%s needs at least one response", list->what);
  if (list->count == 1) list->items[0].name = "the response";
  luaL_checkstack(L, LUA_MINSTACK, "too many responses");
  kl_lua_try_in(L, list->what,
                kl_goals_gather(kl_lua_context(L), list->arena, list->items, list->count, &goals));
  for (size_t g = 0; g < goals.count; g++)
    if (!goals.items[g].has_model)
      kl_lua_error(L,
                   "%s: %s has no model behind it. A function must read it from the state or the "
                   "model each time that it is called",
                   list->what, goals.items[g].name);
  return goals;
}

static void push_column(lua_State *L, const kl_goals *goals, size_t offset, bool as_list) {
  if (as_list) lua_createtable(L, (int)goals->count, 0);
  for (size_t g = 0; g < goals->count; g++) {
    lua_pushnumber(L, *(const double *)((const char *)&goals->items[g] + offset));
    if (as_list) lua_rawseti(L, -2, (lua_Integer)g + 1);
  }
}

static int push_estimates(lua_State *L, const goal_list *list, bool as_lists) {
  const kl_goals goals = gather(L, list);
  kl_lua_try_in(L, list->what, kl_goals_estimate(kl_lua_context(L), &goals));
  push_column(L, &goals, offsetof(kl_goal, error), as_lists);
  push_column(L, &goals, offsetof(kl_goal, better), as_lists);
  return 2;
}

static int error_estimate(lua_State *L) {
  goal_list list = {"k.error_estimate", .arena = kl_lua_begin(L, 1)};
  add_response(L, 1, 0, &list);
  return push_estimates(L, &list, lua_istable(L, 1) || list.count > 1);
}

static int state_error_estimate(lua_State *L) {
  kl_state *state = kl_lua_self(L, &kl_lua_state_type);
  goal_list list = {"state:error_estimate", .arena = kl_lua_begin(L, 1)};
  kl_node *energy;
  kl_lua_try(L, kl_state_energy(kl_lua_context(L), list.arena, state, &energy));
  add_goal(L, &list, kl_entry(energy, 0));
  return push_estimates(L, &list, false);
}

void kl_lua_read_accuracy(lua_State *L, int index, const char *what, kl_accuracy *accuracy) {
  const char *name = lua_pushfstring(L, "%s: accuracy", what);
  if (kl_lua_option(L, index, "accuracy") && lua_toboolean(L, -1))
    accuracy->error = kl_lua_positive(L, -1, name);
  if (accuracy->error >= 1)
    kl_lua_error(L, "%s: accuracy is relative, so 2%% is 0.02; it must be less than 1, not %g",
                 what, accuracy->error);
  accuracy->max_unknowns = kl_affordable_unknowns();
  name = lua_pushfstring(L, "%s: max_unknowns", what);
  if (kl_lua_option(L, index, "max_unknowns"))
    accuracy->max_unknowns = (size_t)kl_lua_integer(L, -1, 1, INT_MAX, name);
}

static void push_message(lua_State *L, const goal_list *list, kl_accuracy accuracy,
                         const kl_refinement_outcome *outcome) {
  const char *text = NULL;
  if (outcome->holds) {
    kl_lua_push_format(L, "accurate to %.2g%% on %zu unknowns", 100 * accuracy.error,
                       outcome->unknowns);
    return;
  }
  kl_lua_try(L, kl_goals_explain(kl_lua_context(L), list->arena, list->items, list->count, accuracy,
                                 outcome, &text));
  kl_warn(kl_lua_context(L), "%s", text);
  lua_pushstring(L, text);
}

static int refine(lua_State *L) {
  goal_list list = {"k.refine", .arena = kl_lua_begin(L, 1)};
  const size_t count =
      kl_lua_options(L, 1, KL_KEYS("accuracy", "max_unknowns"), KL_MAX_LIST, list.what);
  kl_accuracy accuracy = {.error = default_accuracy};
  if (kl_lua_option(L, 1, "accuracy")) kl_lua_positive(L, -1, "k.refine: accuracy");
  kl_lua_read_accuracy(L, 1, list.what, &accuracy);
  add_items(L, 1, count, 0, &list);
  const kl_goals goals = gather(L, &list);
  kl_refinement_outcome outcome;
  kl_lua_try_in(L, list.what, kl_refine(kl_lua_context(L), list.arena, &goals, accuracy, &outcome));
  double error = 0;
  for (size_t g = 0; g < goals.count; g++) error = fmax(error, goals.items[g].error);
  lua_createtable(L, 0, 6);
  lua_pushboolean(L, outcome.holds);
  lua_setfield(L, -2, "holds");
  push_column(L, &goals, offsetof(kl_goal, present), true);
  lua_setfield(L, -2, "values");
  push_column(L, &goals, offsetof(kl_goal, error), true);
  lua_setfield(L, -2, "errors");
  lua_pushnumber(L, error);
  lua_setfield(L, -2, "error");
  lua_pushinteger(L, (lua_Integer)outcome.unknowns);
  lua_setfield(L, -2, "unknowns");
  push_message(L, &list, accuracy, &outcome);
  lua_setfield(L, -2, "message");
  return 1;
}

void kl_lua_open_refinement(lua_State *L) {
  kl_lua_add_methods(L, &kl_lua_state_type,
                     (const luaL_Reg[]){{"error_estimate", state_error_estimate}, {NULL, NULL}});
  luaL_setfuncs(
      L, (const luaL_Reg[]){{"error_estimate", error_estimate}, {"refine", refine}, {NULL, NULL}},
      0);
}
