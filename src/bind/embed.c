// The functions of klua.h. Each runs its work protected, with its C arguments in a `request`.
#include <stdio.h>

#include "bind/graph/value.h"
#include "bind/view/workbench.h"
#include "klua.h"

typedef struct request {
  const char *name;
  double number, *numbers;
  size_t count;
  void (*handler)(void *user, const char *text);
  void *user;
} request;

// The work finds the request, and then the values at the two indices, of which 0 stands for none.
static int call_protected(lua_State *L, lua_CFunction work, request *given, int first, int second) {
  const int top = lua_gettop(L);
  const int indices[] = {first ? lua_absindex(L, first) : 0, second ? lua_absindex(L, second) : 0};
  lua_pushcfunction(L, work);
  lua_pushlightuserdata(L, given);
  for (int i = 0; i < 2; i++) {
    if (indices[i] > 0 && indices[i] <= top)
      lua_pushvalue(L, indices[i]);
    else
      lua_pushnil(L);
  }
  return lua_pcall(L, 3, 0, 0);
}

static const request *request_of(lua_State *L) {
  const request *given = lua_touserdata(L, 1);
  if (!kl_lua_runtime(L)) luaL_error(L, "%s: klua has not been opened in this state", given->name);
  return given;
}

static int set_variable(lua_State *L) {
  lua_pushnumber(L, request_of(L)->number);
  const double number = kl_lua_number(L, -1, "klua_set: the number");
  kl_variable *variable = kl_lua_object(L, 2, &kl_lua_variable_type, "klua_set: the variable");
  kl_lua_try(L, kl_variable_set(kl_lua_context(L), variable, number));
  return 0;
}

int klua_set(lua_State *L, int variable, double number) {
  request given = {"klua_set", .number = number};
  return call_protected(L, set_variable, &given, variable, 0);
}

static int read_value(lua_State *L) {
  const request *given = request_of(L);
  const kl_value value = kl_lua_value(L, 2, kl_lua_begin(L, 2), "klua_value: the value");
  kl_lua_try(L, kl_value_evaluate(kl_lua_context(L), value, given->numbers));
  return 0;
}

int klua_value(lua_State *L, int value, double *number) {
  request given = {"klua_value", .numbers = number};
  return call_protected(L, read_value, &given, value, 0);
}

static int read_gradient(lua_State *L) {
  const request *given = request_of(L);
  kl_arena *scratch = kl_lua_begin(L, 3);
  const kl_value value = kl_lua_value(L, 2, scratch, "klua_gradient: the value");
  size_t count;
  kl_node **variables =
      kl_lua_objects(L, 3, scratch, &kl_lua_variable_type, "klua_gradient: the variables", &count);
  if (count != given->count)
    kl_lua_error(L, "klua_gradient: count is %zu, but the list has %zu variables", given->count,
                 count);
  kl_lua_try(L, kl_value_gradient(kl_lua_context(L), value, variables, count, given->numbers));
  return 0;
}

int klua_gradient(lua_State *L, int value, int variables, double *gradient, size_t count) {
  request given = {"klua_gradient", .numbers = gradient, .count = count};
  return call_protected(L, read_gradient, &given, value, variables);
}

void kl_lua_print_warning(void *user, const char *text) {
  (void)user;
  fflush(stdout);
  fprintf(stderr, "klua: warning: %s\n", text);
}

static int set_handler(lua_State *L) {
  const request *given = request_of(L);
  kl_context *ctx = kl_lua_context(L);
  ctx->warn = given->handler ? given->handler : kl_lua_print_warning;
  ctx->user = given->user;
  return 0;
}

int klua_on_warning(lua_State *L, void (*handler)(void *user, const char *text), void *user) {
  request given = {"klua_on_warning", .handler = handler, .user = user};
  return call_protected(L, set_handler, &given, 0, 0);
}
