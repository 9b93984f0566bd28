// A run as the tables that scripts see.
#include <math.h>

#include "bind/optimize/optimization.h"

static void set_number(lua_State *L, const char *key, double number) {
  lua_pushnumber(L, number);
  lua_setfield(L, -2, key);
}

static void set_count(lua_State *L, const char *key, size_t count) {
  lua_pushinteger(L, (lua_Integer)count);
  lua_setfield(L, -2, key);
}

static void set_text(lua_State *L, const char *key, const char *text) {
  lua_pushstring(L, text);
  lua_setfield(L, -2, key);
}

static void set_variables(lua_State *L, const kl_problem *problem, const double *x) {
  lua_createtable(L, 0, (int)problem->variable_count);
  for (size_t i = 0; i < problem->variable_count; i++) set_number(L, problem->names[i], x[i]);
  lua_setfield(L, -2, "variables");
}

static void set_constraints(lua_State *L, const kl_run *run) {
  lua_newtable(L);
  for (size_t j = 1; j < run->problem->row_count; j++) {
    if (j >= run->problem->stated_count && !run->rows[j].active) continue;
    lua_createtable(L, 0, 6);
    set_text(L, "name", run->problem->rows[j].name);
    set_text(L, "relation", kl_relation_symbol(run->problem->rows[j].relation));
    set_number(L, "value", run->rows[j].sides[0]);
    set_number(L, "limit", run->rows[j].sides[1]);
    if (!isnan(run->rows[j].multiplier)) set_number(L, "multiplier", run->rows[j].multiplier);
    lua_pushboolean(L, run->rows[j].active);
    lua_setfield(L, -2, "active");
    lua_rawseti(L, -2, (lua_Integer)lua_rawlen(L, -2) + 1);
  }
  lua_setfield(L, -2, "constraints");
}

static void set_events(lua_State *L, const kl_run *run) {
  lua_newtable(L);
  for (size_t k = 0; k < run->event_count; k++) {
    lua_createtable(L, 0, 2);
    set_count(L, "iteration", run->events[k].iteration);
    set_text(L, "text", run->events[k].text);
    lua_rawseti(L, -2, (lua_Integer)k + 1);
  }
  lua_setfield(L, -2, "events");
}

void kl_lua_push_result(lua_State *L, const kl_run *run) {
  lua_newtable(L);
  set_text(L, "status", kl_outcome_name(run->outcome));
  set_text(L, "message", run->message);
  set_number(L, "objective", run->objective);
  set_number(L, "initial_objective", run->initial_objective);
  set_number(L, "violation", run->violation);
  if (!isnan(run->stationarity)) set_number(L, "stationarity", run->stationarity);
  set_count(L, "iterations", run->iterations);
  set_count(L, "evaluations", run->evaluations);
  set_count(L, "gradients", run->gradients);
  set_number(L, "seconds", run->seconds);
  set_variables(L, run->problem, run->variables);
  if (!isnan(run->objective)) set_constraints(L, run);
  set_events(L, run);
  if (isnan(run->confirmed_objective)) return;
  lua_newtable(L);
  set_number(L, "objective", run->confirmed_objective);
  set_number(L, "initial_objective", run->confirmed_initial_objective);
  set_number(L, "ratio", run->confirmed_objective / run->confirmed_initial_objective);
  set_number(L, "violation", run->confirmed_violation);
  lua_setfield(L, -2, "confirmed");
}

void kl_lua_push_iteration(lua_State *L, const kl_run *run) {
  const kl_iteration *latest = &run->history[run->history_count - 1];
  lua_newtable(L);
  set_count(L, "iteration", latest->number);
  set_count(L, "evaluations", latest->evaluations);
  set_number(L, "objective", latest->objective);
  set_number(L, "violation", latest->violation);
  set_number(L, "stationarity", latest->stationarity);
  set_number(L, "step", latest->step);
  set_number(L, "seconds", latest->seconds);
  set_variables(L, run->problem, latest->variables);
}
