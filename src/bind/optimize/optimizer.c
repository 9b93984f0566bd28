// The optimizer's user value is its on_iteration function.
#include <math.h>
#include <stdio.h>

#include "bind/optimize/optimization.h"
#include "bind/refine/accuracy.h"
#include "bind/runtime/modules.h"
#include "optimize/checkpoint.h"
#include "optimize/joints.h"
#include "optimize/optimize.h"
#include "optimize/run_files.h"
#include "view/recorder.h"

typedef struct optimizer {
  kl_object object;
  kl_problem *problem;
  kl_optimize_options options;
  kl_topology topology;
  const char *output;  // may be NULL
  bool resume, quiet, busy;
} optimizer;

static const kl_lua_type optimizer_type;

static bool read_flag(lua_State *L, const char *key, bool otherwise) {
  const char *what = lua_pushfstring(L, "k.optimizer: %s", key);
  return kl_lua_option(L, 1, key) ? kl_lua_boolean(L, -1, what) : otherwise;
}

static void read_accuracy(lua_State *L, kl_accuracy *accuracy) {
  const bool is_given = kl_lua_option(L, 1, "accuracy"),
             refines = !is_given || lua_toboolean(L, -1);
  accuracy->error = KL_DEFAULT_ACCURACY;
  kl_lua_read_accuracy(L, 1, "k.optimizer", accuracy);
  if (!refines) accuracy->max_unknowns = 0;
  if (read_flag(L, "confirm", true)) return;
  if (is_given && refines)
    kl_lua_error(L,
                 "k.optimizer: an accuracy cannot be reached with confirm = false, which never "
                 "checks the mesh");
  *accuracy = (kl_accuracy){0};
}

static void read_settings(lua_State *L, optimizer *self) {
  kl_optimize_options *options = &self->options;
  *options = (kl_optimize_options){.tolerance = KL_DEFAULT_TOLERANCE, .max_iterations = 1000};
  if (kl_lua_option(L, 1, "algorithm"))
    options->algorithm = kl_lua_choice(L, -1, kl_algorithm_names, "k.optimizer: algorithm");
  if (kl_lua_option(L, 1, "tolerance"))
    options->tolerance = kl_lua_positive(L, -1, "k.optimizer: tolerance");
  if (options->tolerance >= 1)
    kl_lua_error(L, "k.optimizer: tolerance is relative, so it must be less than 1, not %g",
                 options->tolerance);
  if (kl_lua_option(L, 1, "max_iterations"))
    options->max_iterations =
        (size_t)kl_lua_integer(L, -1, 0, 2000000000, "k.optimizer: max_iterations");
  if (kl_lua_option(L, 1, "output")) {
    const char *folder = kl_lua_string(L, -1, "k.optimizer: output");
    if (!*folder) kl_lua_error(L, "k.optimizer: output must name a folder");
    self->output = kl_arena_format(kl_lua_context(L), &self->object.arena, "%s", folder);
    if (!self->output) kl_lua_try(L, KL_NO_MEMORY);
  }
  const bool is_free = kl_lua_option(L, 1, "topology") &&
                       kl_lua_choice(L, -1, KL_KEYS("fixed", "free"), "k.optimizer: topology") == 1;
  self->topology = is_free ? KL_TOPOLOGY_FREE : KL_TOPOLOGY_FIXED;
  self->quiet = read_flag(L, "quiet", false);
  read_accuracy(L, &options->accuracy);
  self->resume = read_flag(L, "resume", false);
  if (self->resume && !self->output)
    kl_lua_error(L, "k.optimizer: resume needs 'output', the folder of the checkpoint");
}

static kl_constraint **read_constraints(lua_State *L, kl_arena *scratch, size_t *count) {
  if (!kl_lua_option(L, 1, "subject_to")) lua_newtable(L);
  if (kl_lua_test(L, -1, &kl_lua_constraint_type)) {
    lua_newtable(L);
    lua_insert(L, -2);
    lua_rawseti(L, -2, 1);
  }
  return kl_lua_objects(L, lua_gettop(L), scratch, &kl_lua_constraint_type,
                        "k.optimizer: subject_to", count);
}

static void read_problem(lua_State *L, kl_arena *scratch, optimizer *self) {
  kl_context *ctx = kl_lua_context(L);
  const bool minimize = kl_lua_option(L, 1, "minimize"), maximize = kl_lua_option(L, 1, "maximize");
  if (minimize == maximize)
    kl_lua_error(L, "k.optimizer needs either 'minimize' or 'maximize'%s",
                 minimize ? ", not both" : "");
  const kl_value objective =
      kl_lua_value(L, -1, scratch, maximize ? "k.optimizer: maximize" : "k.optimizer: minimize");
  size_t count;
  kl_constraint **constraints = read_constraints(L, scratch, &count);
  kl_lua_try(L, kl_problem_create(ctx, &self->object.arena, objective, maximize, constraints, count,
                                  &self->problem));
  if (!objective.node)
    kl_warn(ctx, "the objective depends on no variable, so any feasible design is optimal");
}

static int optimizer_new(lua_State *L) {
  kl_arena *scratch = kl_lua_begin(L, 1);
  kl_context *ctx = kl_lua_context(L);
  kl_lua_options(L, 1,
                 KL_KEYS("minimize", "maximize", "subject_to", "algorithm", "tolerance",
                         "max_iterations", "on_iteration", "output", "resume", "topology",
                         "accuracy", "max_unknowns", "confirm", "quiet"),
                 0, "k.optimizer");
  optimizer *self = kl_object_new(ctx, scratch, sizeof *self);
  if (!self) kl_lua_error(L, "%s", ctx->message);
  read_settings(L, self);
  read_problem(L, scratch, self);
  kl_lua_try(L, kl_algorithm_check(ctx, self->options.algorithm, self->problem));
  kl_lua_push(L, &optimizer_type, self);
  if (kl_lua_option(L, 1, "on_iteration")) {
    if (!lua_isfunction(L, -1))
      kl_lua_error(L, "k.optimizer: on_iteration must be a function, not %s",
                   kl_lua_describe(L, -1));
    lua_setiuservalue(L, -2, 1);
  }
  return 1;
}

// What a call of optimizer:run needs while the core has control. The optimizer is at index 1.
typedef struct session {
  lua_State *L;
  const optimizer *self;
  const char *output;  // may be NULL
  kl_run *run;
  kl_recorder *recorder;  // if there is output
  const char *report;     // its path, once written
  kl_run_display display;
  bool quiet, saved, stop_asked, callback_failed;
} session;

static int call_on_iteration(lua_State *L) {
  session *s = lua_touserdata(L, 1);
  kl_lua_push_iteration(L, s->run);
  lua_call(L, 1, 1);
  s->stop_asked = lua_isboolean(L, -1) && !lua_toboolean(L, -1);
  return 0;
}

static kl_status observe(kl_context *ctx, void *user, const kl_run *run) {
  session *s = user;
  if (!s->quiet) kl_display_iteration(&s->display, run);
  if (s->output) KL_TRY(kl_run_files_save(ctx, s->output, run, !s->saved));
  s->saved = true;
  if (s->output) KL_TRY(kl_recorder_observe(ctx, s->recorder));
  if (lua_getiuservalue(s->L, 1, 1) == LUA_TNIL) {
    lua_pop(s->L, 1);
    return KL_OK;
  }
  const kl_status status = kl_lua_protect(s->L, call_on_iteration, s, 1, "on_iteration");
  s->callback_failed = status == KL_SCRIPT_ERROR;
  KL_TRY(status);
  return s->stop_asked ? KL_FAIL(ctx, KL_INTERRUPTED, "on_iteration returned false") : KL_OK;
}

static kl_status prepare_run(kl_context *ctx, kl_arena *scratch, session *s) {
  const optimizer *self = s->self;
  kl_problem *problem;
  if (s->output) KL_TRY(kl_run_files_begin(ctx, scratch, s->output));
  KL_TRY(kl_problem_enter_bounds(ctx, self->problem));
  KL_TRY(kl_joints_begin(ctx, scratch, self->problem, self->topology, &problem));
  KL_TRY(kl_run_create(ctx, scratch, problem, &s->run));
  return s->output && self->resume ? kl_checkpoint_resume(ctx, s->output, s->run) : KL_OK;
}

static kl_status finish_run(kl_context *ctx, session *s) {
  if (s->output) KL_TRY(kl_run_files_finish(ctx, s->output, s->run));
  return s->output ? kl_recorder_finish(ctx, s->recorder, &s->report) : KL_OK;
}

static kl_status run_session(kl_context *ctx, kl_arena *scratch, session *s) {
  const optimizer *self = s->self;
  const kl_status prepared = prepare_run(ctx, scratch, s);
  // An interrupt is still pending, and will end this empty run at once.
  KL_TRY(prepared == KL_INTERRUPTED ? kl_run_create(ctx, scratch, self->problem, &s->run)
                                    : prepared);
  kl_run *run = s->run;
  s->display = (kl_run_display){.ctx = ctx, .events = run->event_count};
  if (run->history_count > 0 && !s->quiet)
    printf("resuming after iteration %zu\n", run->iterations);
  if (s->output) KL_TRY(kl_recorder_create(ctx, scratch, s->output, run, &s->recorder));

  kl_optimize_options options = self->options;
  options.observe = observe;
  options.user = s;
  KL_TRY(kl_optimize(ctx, &options, run));
  if (!s->quiet) kl_display_result(&s->display, run);
  return isnan(run->objective) ? KL_OK : finish_run(ctx, s);
}

static optimizer *idle_optimizer(lua_State *L) {
  optimizer *self = kl_lua_self(L, &optimizer_type);
  if (self->busy) kl_lua_error(L, "this optimizer is running, and cannot be used from a callback");
  return self;
}

static int run_optimizer(lua_State *L, bool unseen) {
  optimizer *self = idle_optimizer(L);
  kl_arena *scratch = kl_lua_begin(L, 1);
  session s = {.L = L,
               .self = self,
               .output = unseen ? NULL : self->output,
               .quiet = unseen || self->quiet || kl_lua_runtime(L)->quiet};
  self->busy = true;
  const kl_status status = run_session(kl_lua_context(L), scratch, &s);
  kl_joints_end(self->problem);
  self->busy = false;
  if (s.callback_failed && lua_type(L, -1) != LUA_TSTRING) lua_error(L);
  kl_lua_try(L, status);
  kl_lua_push_result(L, s.run);
  lua_pushstring(L, s.report);
  lua_setfield(L, -2, "report");
  return 1;
}

static int optimizer_run(lua_State *L) {
  return run_optimizer(L, false);
}

int kl_lua_optimize_unseen(lua_State *L) {
  return run_optimizer(L, true);
}

int kl_lua_describe_optimizer(lua_State *L) {
  const kl_problem *problem = idle_optimizer(L)->problem;
  lua_createtable(L, (int)problem->variable_count, 0);
  for (size_t i = 0; i < problem->variable_count; i++) {
    lua_pushstring(L, problem->names[i]);
    lua_rawseti(L, -2, (lua_Integer)i + 1);
  }
  lua_pushinteger(L, problem->maximize ? -1 : 1);
  return 2;
}

static int optimizer_check_gradients(lua_State *L) {
  const optimizer *self = idle_optimizer(L);
  kl_arena *scratch = kl_lua_begin(L, 1);
  kl_context *ctx = kl_lua_context(L);
  kl_gradient_check check;
  kl_lua_try(L, kl_gradients_check(ctx, scratch, self->problem, &check));
  if (!self->quiet && !kl_lua_runtime(L)->quiet)
    kl_display_gradient_check(ctx, self->problem, &check);
  lua_pushnumber(L, check.worst);
  return 1;
}

static int optimizer_load(lua_State *L) {
  const optimizer *self = idle_optimizer(L);
  kl_lua_begin(L, 2);
  const char *path = kl_lua_string(L, 2, "optimizer:load: the path");
  size_t count;
  kl_lua_try(L, kl_checkpoint_load_design(kl_lua_context(L), path, self->problem, &count));
  lua_pushinteger(L, (lua_Integer)count);
  return 1;
}

static int optimizer_variables(lua_State *L) {
  const kl_problem *problem = ((const optimizer *)kl_lua_self(L, &optimizer_type))->problem;
  lua_createtable(L, (int)problem->variable_count, 0);
  for (size_t i = 0; i < problem->variable_count; i++) {
    kl_lua_push(L, &kl_lua_variable_type, problem->variables[i]);
    lua_rawseti(L, -2, (lua_Integer)i + 1);
  }
  return 1;
}

static int optimizer_tostring(lua_State *L) {
  const optimizer *self = kl_lua_self(L, &optimizer_type);
  const size_t variables = self->problem->variable_count, rows = self->problem->row_count - 1;
  kl_lua_push_format(L, "optimizer (%s): %s over %zu variable%s, with %zu constraint%s",
                     kl_algorithm_names[self->options.algorithm],
                     self->problem->maximize ? "maximize" : "minimize", variables,
                     variables == 1 ? "" : "s", rows, rows == 1 ? "" : "s");
  return 1;
}

static const kl_lua_type optimizer_type = {
    .name = "optimizer",
    .methods = (const luaL_Reg[]){{"run", optimizer_run},
                                  {"check_gradients", optimizer_check_gradients},
                                  {"load", optimizer_load},
                                  {"variables", optimizer_variables},
                                  {NULL, NULL}},
    .metamethods = (const luaL_Reg[]){{"__tostring", optimizer_tostring}, {NULL, NULL}},
};

void kl_lua_open_optimizer(lua_State *L) {
  kl_lua_open_constraints(L);
  kl_lua_open_external(L);
  kl_lua_open_study(L);
  kl_lua_register(L, &optimizer_type);
  luaL_setfuncs(L, (const luaL_Reg[]){{"optimizer", optimizer_new}, {NULL, NULL}}, 0);
}
