#include <math.h>
#include <string.h>

#include "bind/optimize/optimization.h"

static const char *const function_names[] = {"le", "ge", "eq"};

// Upvalue: the kl_relation.
static int constraint_new(lua_State *L) {
  const kl_relation relation = (kl_relation)lua_tointeger(L, lua_upvalueindex(1));
  const char *function = function_names[relation];
  kl_arena *scratch = kl_lua_begin(L, 3);
  const kl_value *sides[2];
  size_t counts[2];
  for (int side = 0; side < 2; side++) {
    const char *what = lua_pushfstring(L, "k.%s: the %s side", function, side ? "right" : "left");
    sides[side] = kl_lua_unbounded_values(L, side + 1, scratch, what, &counts[side]);
  }
  const char *name =
      lua_isnil(L, 3) ? NULL : kl_lua_string(L, 3, lua_pushfstring(L, "k.%s: the name", function));
  kl_lua_push_where(L);
  const size_t length = lua_rawlen(L, -1), suffix = strlen(": ");
  const char *origin = length > 0 ? lua_pushlstring(L, lua_tostring(L, -1), length - suffix) : NULL;
  kl_constraint *constraint;
  kl_lua_try(L, kl_constraint_create(kl_lua_context(L), scratch, relation, sides, counts, name,
                                     origin, &constraint));
  kl_lua_push(L, &kl_lua_constraint_type, constraint);
  return 1;
}

// Shows the pair that is nearest to failing, or furthest past it.
static int constraint_tostring(lua_State *L) {
  const kl_constraint *self = kl_lua_self(L, &kl_lua_constraint_type);
  kl_context *ctx = kl_lua_context(L);
  const char *title =
      self->name ? kl_lua_push_format(L, "constraint '%s'", self->name) : "constraint";
  double worst[2] = {0}, greatest = -INFINITY;
  for (size_t i = 0; i < self->count; i++) {
    double pair[2];
    if (kl_value_evaluate(ctx, self->sides[0][i], &pair[0]) != KL_OK ||
        kl_value_evaluate(ctx, self->sides[1][i], &pair[1]) != KL_OK) {
      kl_lua_push_format(L, "%s with no value: %s", title, ctx->message);
      return 1;
    }
    const double over = pair[0] - pair[1];
    const double excess = self->relation == KL_EQUAL      ? fabs(over)
                          : self->relation == KL_AT_LEAST ? -over
                                                          : over;
    if (excess > greatest) greatest = excess, worst[0] = pair[0], worst[1] = pair[1];
  }
  if (self->count != 1) title = kl_lua_push_format(L, "%s on %zu values", title, self->count);
  if (self->count > 0)
    kl_lua_push_format(L, "%s%s %.7g %s %.7g", title, self->count > 1 ? ", at worst" : ":",
                       worst[0], kl_relation_symbol(self->relation), worst[1]);
  return 1;
}

static int constraint_name(lua_State *L) {
  lua_pushstring(L, ((const kl_constraint *)kl_lua_self(L, &kl_lua_constraint_type))->name);
  return 1;
}

const kl_lua_type kl_lua_constraint_type = {
    .name = "constraint",
    .fields = (const luaL_Reg[]){{"name", constraint_name}, {NULL, NULL}},
    .metamethods = (const luaL_Reg[]){{"__tostring", constraint_tostring}, {NULL, NULL}},
};

void kl_lua_open_constraints(lua_State *L) {
  kl_lua_register(L, &kl_lua_constraint_type);
  for (int relation = KL_AT_MOST; relation <= KL_EQUAL; relation++) {
    lua_pushinteger(L, relation);
    lua_pushcclosure(L, constraint_new, 1);
    lua_setfield(L, -2, function_names[relation]);
  }
}
