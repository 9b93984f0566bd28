// The operators of loads, of the lists of loads that klua returns, and of states.
#include "results/combination.h"

#include "bind/model/structure.h"
#include "bind/results/results.h"
#include "graph/arithmetic.h"

// The operation is the upvalue of each operator.
static kl_operation operation_of(lua_State *L) {
  return (kl_operation)lua_tointeger(L, lua_upvalueindex(1));
}

// Of a * b, a / b or -a. `subject` is the index of the operand that is factored.
static kl_value read_factor(lua_State *L, kl_arena *scratch, const char *what, int *subject) {
  const kl_operation operation = operation_of(L);
  *subject = operation == KL_MULTIPLY && kl_lua_is_value(L, 1) ? 2 : 1;
  if (operation == KL_NEGATE) return kl_number(-1);
  kl_value factor = kl_lua_value(L, 3 - *subject, scratch, what);
  if (operation == KL_DIVIDE)
    kl_lua_try(
        L, kl_value_apply(kl_lua_context(L), scratch, KL_DIVIDE, kl_number(1), factor, &factor));
  if (!factor.node && !isfinite(factor.number)) kl_lua_error(L, "%s is not finite", what);
  return factor;
}

static int factor_loads(lua_State *L) {
  kl_arena *scratch = kl_lua_begin(L, 2);
  int subject;
  size_t count;
  const kl_value factor = read_factor(L, scratch, "a load's factor", &subject);
  const bool is_list = lua_istable(L, subject);
  kl_patch_load **loads;
  if (is_list) {
    loads = kl_lua_objects(L, subject, scratch, &kl_lua_load_type, "what is factored", &count);
    lua_newtable(L);
    kl_lua_push_load_list_type(L);
    lua_setmetatable(L, -2);
  } else {
    loads =
        kl_lua_object_or_list(L, subject, scratch, &kl_lua_load_type, "what is factored", &count);
  }
  for (size_t i = 0; i < count; i++) {
    kl_patch_load *scaled;
    kl_lua_try(L, kl_patch_load_scale(kl_lua_context(L), scratch, loads[i], factor, &scaled));
    kl_lua_push(L, &kl_lua_load_type, scaled);
    if (is_list) lua_rawseti(L, -2, (lua_Integer)i + 1);
  }
  return 1;
}

// It is solved when it is first read, so the steps of a long sum cost nothing.
static int combine_states(lua_State *L) {
  kl_arena *scratch = kl_lua_begin(L, 2);
  const kl_operation operation = operation_of(L);
  const bool is_sum = operation == KL_ADD || operation == KL_SUBTRACT;
  kl_state_share shares[2] = {{.factor = kl_number(1)},
                              {.factor = kl_number(operation == KL_ADD ? 1 : -1)}};
  int subject = 1;
  if (is_sum)
    shares[1].state = kl_lua_object(L, 2, &kl_lua_state_type, "what is added to a state");
  else
    shares[0].factor = read_factor(L, scratch, "a state's factor", &subject);
  shares[0].state = kl_lua_object(L, subject, &kl_lua_state_type, "what is added to a state");
  kl_state *sum;
  kl_lua_try(L, kl_states_combine(kl_lua_context(L), scratch, shares, is_sum ? 2 : 1, &sum));
  kl_lua_push(L, &kl_lua_state_type, sum);
  return 1;
}

// Of the metatable on top of the stack, which is popped.
static void set_operators(lua_State *L, lua_CFunction function, size_t count) {
  static const struct {
    const char *event;
    kl_operation operation;
  } operators[] = {{"__mul", KL_MULTIPLY},
                   {"__div", KL_DIVIDE},
                   {"__unm", KL_NEGATE},
                   {"__add", KL_ADD},
                   {"__sub", KL_SUBTRACT}};
  for (size_t i = 0; i < count; i++) {
    lua_pushinteger(L, operators[i].operation);
    lua_pushcclosure(L, function, 1);
    lua_setfield(L, -2, operators[i].event);
  }
  lua_pop(L, 1);
}

void kl_lua_open_combination(lua_State *L) {
  enum { FACTORING = 3, ALL = 5 };
  lua_rawgetp(L, LUA_REGISTRYINDEX, &kl_lua_load_type);
  set_operators(L, factor_loads, FACTORING);
  kl_lua_push_load_list_type(L);
  set_operators(L, factor_loads, FACTORING);
  lua_rawgetp(L, LUA_REGISTRYINDEX, &kl_lua_state_type);
  set_operators(L, combine_states, ALL);
}
