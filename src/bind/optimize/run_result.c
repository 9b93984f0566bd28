// A run as the tables that scripts see.
#include <math.h>

#include "bind/optimize/optimization.h"
#include "bind/runtime/fields.h"

static void set_text(lua_State *L, const char *key, const char *text) {
  lua_pushstring(L, text);
  lua_setfield(L, -2, key);
}

static void set_flag(lua_State *L, const char *key, bool flag) {
  lua_pushboolean(L, flag);
  lua_setfield(L, -2, key);
}

static void set_variables(lua_State *L, const kl_problem *problem, const double *x) {
  lua_createtable(L, 0, (int)problem->variable_count);
  for (size_t i = 0; i < problem->variable_count; i++)
    kl_lua_set_number(L, problem->names[i], x[i]);
  lua_setfield(L, -2, "variables");
}

static void set_constraints(lua_State *L, const kl_run *run) {
  lua_newtable(L);
  for (size_t j = 1; j < run->problem->row_count; j++) {
    if (!kl_run_shows_row(run, j)) continue;
    lua_createtable(L, 0, 6);
    set_text(L, "name", run->problem->rows[j].name);
    set_text(L, "relation", kl_relation_symbol(run->problem->rows[j].relation));
    kl_lua_set_number(L, "value", run->rows[j].sides[0]);
    kl_lua_set_number(L, "limit", run->rows[j].sides[1]);
    if (!isnan(run->rows[j].multiplier))
      kl_lua_set_number(L, "multiplier", run->rows[j].multiplier);
    kl_lua_set_number(L, "margin", run->rows[j].margin);
    set_flag(L, "active", run->rows[j].active);
    set_flag(L, "violated", run->rows[j].violated);
    if (run->confirmed.made && j < run->problem->stated_count) {
      kl_lua_set_number(L, "error", run->rows[j].error);
      set_flag(L, "holds", run->rows[j].holds);
    }
    lua_rawseti(L, -2, (lua_Integer)lua_rawlen(L, -2) + 1);
  }
  lua_setfield(L, -2, "constraints");
}

static void set_events(lua_State *L, const kl_run *run) {
  lua_newtable(L);
  for (size_t k = 0; k < run->event_count; k++) {
    lua_createtable(L, 0, 2);
    kl_lua_set_count(L, "iteration", run->events[k].iteration);
    set_text(L, "text", run->events[k].text);
    lua_rawseti(L, -2, (lua_Integer)k + 1);
  }
  lua_setfield(L, -2, "events");
}

static void set_bounds(lua_State *L, const kl_run *run) {
  lua_newtable(L);
  for (size_t i = 0; i < run->problem->variable_count; i++)
    set_text(L, run->problem->names[i], kl_bound_name(run->bounds[i]));
  lua_setfield(L, -2, "on_bounds");
}

static void set_warnings(lua_State *L, const kl_run *run) {
  lua_newtable(L);
  for (size_t k = 0; k < run->warning_count; k++) {
    lua_pushstring(L, run->warnings[k]);
    lua_rawseti(L, -2, (lua_Integer)k + 1);
  }
  lua_setfield(L, -2, "warnings");
}

static void set_confirmation(lua_State *L, const kl_run *run) {
  const kl_confirmation *confirmed = &run->confirmed;
  lua_newtable(L);
  set_flag(L, "holds", confirmed->holds);
  kl_lua_set_number(L, "accuracy", confirmed->accuracy);
  kl_lua_set_number(L, "error", run->rows[0].error);
  kl_lua_set_number(L, "objective", confirmed->objective);
  kl_lua_set_number(L, "initial_objective", confirmed->initial_objective);
  kl_lua_set_number(L, "ratio", confirmed->objective / confirmed->initial_objective);
  kl_lua_set_number(L, "violation", confirmed->violation);
  lua_newtable(L);
  // Backwards, so that of constraints with one name the first stands.
  for (size_t j = run->problem->stated_count - 1; j > 0; j--)
    kl_lua_set_number(L, run->problem->rows[j].name, kl_run_better_value(run, j));
  lua_setfield(L, -2, "constraints");
  lua_setfield(L, -2, "confirmed");
}

void kl_lua_push_result(lua_State *L, const kl_run *run) {
  lua_newtable(L);
  set_text(L, "status", kl_outcome_name(run->outcome));
  set_text(L, "message", run->message);
  set_text(L, "objective_name", run->problem->objective_name);
  set_text(L, "sense", run->problem->maximize ? "maximize" : "minimize");
  kl_lua_set_number(L, "objective", run->objective);
  kl_lua_set_number(L, "initial_objective", run->initial_objective);
  kl_lua_set_number(L, "violation", run->violation);
  if (!isnan(run->stationarity)) kl_lua_set_number(L, "stationarity", run->stationarity);
  kl_lua_set_count(L, "iterations", run->iterations);
  kl_lua_set_count(L, "evaluations", run->evaluations);
  kl_lua_set_count(L, "gradients", run->gradients);
  kl_lua_set_number(L, "seconds", run->seconds);
  set_variables(L, run->problem, run->variables);
  if (!isnan(run->objective)) set_constraints(L, run);
  set_events(L, run);
  set_bounds(L, run);
  set_warnings(L, run);
  if (run->confirmed.made) set_confirmation(L, run);
  if (run->history_count == 0) return;
  kl_lua_push_iteration(L, run);
  lua_setfield(L, -2, "last");
}

void kl_lua_push_iteration(lua_State *L, const kl_run *run) {
  const kl_iteration *latest = &run->history[run->history_count - 1];
  lua_newtable(L);
  kl_lua_set_count(L, "iteration", latest->number);
  kl_lua_set_count(L, "evaluations", latest->evaluations);
  kl_lua_set_number(L, "objective", latest->objective);
  kl_lua_set_number(L, "violation", latest->violation);
  kl_lua_set_number(L, "stationarity", latest->stationarity);
  if (run->mesh_count > 0) kl_lua_set_count(L, "unknowns", kl_run_unknowns(run, latest->number));
  kl_lua_set_number(L, "step", latest->step);
  kl_lua_set_number(L, "seconds", latest->seconds);
  set_variables(L, run->problem, latest->variables);
}
