// The parts of the module that kl_lua_open_optimizer opens, and what they share.
#pragma once

#include "bind/graph/value.h"
#include "bind/runtime/modules.h"
#include "optimize/differences.h"
#include "optimize/run.h"

extern const kl_lua_type kl_lua_constraint_type;

void kl_lua_open_constraints(lua_State *L);
void kl_lua_open_study(lua_State *L);

// Pushes "klua.workers".
int kl_lua_open_workers(lua_State *L);

// For a multi-start. Each takes an optimizer. The first runs it without printing or writing; the
// second returns its variables' unique names, and 1 if it minimizes or else -1.
int kl_lua_optimize_unseen(lua_State *L);
int kl_lua_describe_optimizer(lua_State *L);

// What optimizer:run returns, and what on_iteration is given.
void kl_lua_push_result(lua_State *L, const kl_run *run);
void kl_lua_push_iteration(lua_State *L, const kl_run *run);

// A run's table of iterations, on standard output.
typedef struct kl_run_display {
  kl_context *ctx;
  size_t rows, events;  // shown so far
} kl_run_display;

void kl_display_iteration(kl_run_display *display, const kl_run *run);
void kl_display_result(kl_run_display *display, const kl_run *run);
void kl_display_gradient_check(kl_context *ctx, const kl_problem *problem,
                               const kl_gradient_check *check);
