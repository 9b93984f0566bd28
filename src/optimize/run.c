#include "optimize/run.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

static kl_status read_spaces(kl_context *ctx, kl_arena *owner, const kl_problem *problem,
                             kl_spaces *spaces) {
  KL_SCRATCH(scratch);
  kl_node **nodes;
  size_t count;
  KL_TRY(kl_problem_nodes(ctx, &scratch, problem, &nodes, &count));
  return kl_spaces_read(ctx, owner, nodes, count, spaces);
}

kl_status kl_run_create(kl_context *ctx, kl_arena *owner, kl_problem *problem, kl_run **run) {
  kl_run *made;
  KL_NEW(ctx, owner, made);
  kl_arena *arena = &made->object.arena;
  KL_TRY(kl_arena_hold(ctx, arena, problem));
  made->problem = problem;
  made->initial_objective = made->objective = made->violation = made->stationarity = NAN;
  KL_TRY(kl_problem_get(ctx, arena, problem, &made->initial_variables));
  KL_TRY(kl_problem_get(ctx, arena, problem, &made->variables));
  KL_ALLOC(ctx, arena, made->bounds, problem->variable_count);
  KL_ALLOC(ctx, arena, made->rows, problem->row_count);
  KL_ALLOC(ctx, arena, made->initial_sides, problem->row_count);
  KL_TRY(read_spaces(ctx, arena, problem, &made->first_spaces));
  made->spaces = made->first_spaces;
  *run = made;
  return KL_OK;
}

kl_status kl_run_record(kl_context *ctx, kl_run *run, kl_iteration iteration) {
  kl_arena *arena = &run->object.arena;
  KL_COPY(ctx, arena, iteration.variables, iteration.variables, run->problem->variable_count);
  KL_GROW(ctx, arena, run->history, run->history_count + 1);
  run->history[run->history_count++] = iteration;
  run->iterations = iteration.number;
  run->is_minimum = false;
  return KL_OK;
}

kl_status kl_run_log(kl_context *ctx, kl_run *run, const char *text) {
  kl_arena *arena = &run->object.arena;
  kl_event event = {.iteration = run->history_count > 0 ? run->iterations + 1 : 0};
  KL_ASSIGN_MEMORY(event.text, kl_arena_format(ctx, arena, "%s", text));
  KL_GROW(ctx, arena, run->events, run->event_count + 1);
  run->events[run->event_count++] = event;
  return KL_OK;
}

kl_status kl_run_note_meshes(kl_context *ctx, kl_run *run) {
  KL_SCRATCH(scratch);
  kl_spaces now;
  KL_TRY(read_spaces(ctx, &scratch, run->problem, &now));
  if (now.count == 0 || (run->mesh_count > 0 && kl_spaces_are_equal(&now, &run->spaces)))
    return KL_OK;
  kl_run_mesh mesh = {.iteration = run->mesh_count > 0 ? run->iterations + 1 : 0};
  KL_TRY(kl_spaces_unknowns(ctx, &now, &mesh.unknowns));
  KL_GROW(ctx, &run->object.arena, run->meshes, run->mesh_count + 1);
  KL_TRY(read_spaces(ctx, &run->object.arena, run->problem, &now));
  if (run->mesh_count > 0) {
    kl_set_message(ctx, "refined the mesh, which now has %zu unknowns", mesh.unknowns);
    KL_TRY(kl_run_log(ctx, run, ctx->message));
  }
  run->spaces = now;
  run->meshes[run->mesh_count++] = mesh;
  return KL_OK;
}

size_t kl_run_unknowns(const kl_run *run, size_t iteration) {
  size_t count = run->mesh_count;
  while (count > 1 && run->meshes[count - 1].iteration > iteration) count--;
  return count > 0 ? run->meshes[count - 1].unknowns : 0;
}

kl_status kl_run_warn(kl_context *ctx, kl_run *run, const char *format, ...) {
  kl_arena *arena = &run->object.arena;
  char text[KL_MESSAGE_SIZE];
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(text, sizeof text, format, arguments);
  va_end(arguments);
  for (size_t k = 0; k < run->warning_count; k++)
    if (strcmp(run->warnings[k], text) == 0) return KL_OK;
  KL_GROW(ctx, arena, run->warnings, run->warning_count + 1);
  KL_ASSIGN_MEMORY(run->warnings[run->warning_count], kl_arena_format(ctx, arena, "%s", text));
  run->warning_count++;
  kl_warn(ctx, "at the final design, %s", text);
  return KL_OK;
}

bool kl_run_shows_row(const kl_run *run, size_t row) {
  return row < run->problem->stated_count || run->rows[row].active;
}

double kl_run_better_value(const kl_run *run, size_t row) {
  const kl_value *sides = run->problem->rows[row].sides;
  return run->rows[row].better[!sides[0].node && sides[1].node];
}

const char *kl_bound_name(kl_bound bound) {
  static const char *const names[] = {NULL, "lower", "upper", "fixed"};
  return names[bound];
}

const char *kl_outcome_name(kl_outcome outcome) {
  static const char *const names[] = {"running", "converged",   "max_iterations", "infeasible",
                                      "stalled", "interrupted", "running"};
  return names[outcome];
}
