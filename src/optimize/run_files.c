#include "optimize/run_files.h"

#include <dirent.h>
#include <fnmatch.h>
#include <math.h>
#include <string.h>
#include <unistd.h>

#include "base/escape.h"
#include "base/file.h"
#include "base/folder_lock.h"
#include "optimize/history.h"

char *kl_run_file_path(kl_context *ctx, kl_arena *owner, const char *folder, const char *name) {
  const bool slashed = *folder && folder[strlen(folder) - 1] == '/';
  return kl_arena_format(ctx, owner, "%s%s%s", folder, slashed ? "" : "/", name);
}

static void put_number(FILE *stream, const char *before, double number) {
  fputs(before, stream);
  kl_write_json_number(stream, number);
}

static void put_text(FILE *stream, const char *before, const char *text) {
  fputs(before, stream);
  kl_write_json_string(stream, text);
}

static void put_pair(FILE *stream, const char *before, double first, double second) {
  fputs(before, stream);
  put_number(stream, "[", first);
  put_number(stream, ", ", second);
  fputc(']', stream);
}

static const char *item_break(size_t index) {
  return index == 0 ? "\n    " : ",\n    ";
}

static void put_variables(FILE *stream, const kl_problem *problem, const double *x) {
  fputc('{', stream);
  for (size_t i = 0; i < problem->variable_count; i++) {
    put_text(stream, item_break(i), problem->names[i]);
    put_number(stream, ": ", x[i]);
  }
  fputs("\n  }", stream);
}

// What the summary and the checkpoint share. It closes the object.
static void put_design_and_events(FILE *stream, const kl_run *run) {
  fputs(",\n  \"variables\": ", stream);
  put_variables(stream, run->problem, run->variables);
  fputs(",\n  \"meshes\": [", stream);
  for (size_t k = 0; k < run->mesh_count; k++)
    fprintf(stream, "%s{ \"iteration\": %zu, \"unknowns\": %zu }", item_break(k),
            run->meshes[k].iteration, run->meshes[k].unknowns);
  fputs("\n  ],\n  \"events\": [", stream);
  for (size_t k = 0; k < run->event_count; k++) {
    fprintf(stream, "%s{ \"iteration\": %zu", item_break(k), run->events[k].iteration);
    put_text(stream, ", \"text\": ", run->events[k].text);
    fputs(" }", stream);
  }
  fputs("\n  ]\n}\n", stream);
}

static void put_counters(FILE *stream, const kl_run *run) {
  put_text(stream, ",\n  \"sense\": ", run->problem->maximize ? "maximize" : "minimize");
  fprintf(stream, ",\n  \"iterations\": %zu,\n  \"evaluations\": %zu,\n  \"gradients\": %zu",
          run->iterations, run->evaluations, run->gradients);
  fprintf(stream, ",\n  \"seconds\": %.6f", run->seconds);
}

static void open_row(FILE *stream, size_t index, const kl_row *row) {
  fputs(item_break(index), stream);
  put_text(stream, "{ \"name\": ", row->name);
  fprintf(stream, ", \"relation\": \"%s\"", kl_relation_symbol(row->relation));
}

static void put_flag(FILE *stream, const char *before, bool flag) {
  fprintf(stream, "%s%s", before, flag ? "true" : "false");
}

static void put_confirmation(FILE *stream, const kl_run *run) {
  const kl_confirmation *confirmed = &run->confirmed;
  put_flag(stream, ",\n  \"confirmed\": { \"holds\": ", confirmed->holds);
  put_number(stream, ", \"accuracy\": ", confirmed->accuracy);
  put_number(stream, ", \"error\": ", run->rows[0].error);
  put_number(stream, ", \"objective\": ", confirmed->objective);
  put_number(stream, ", \"initial_objective\": ", confirmed->initial_objective);
  put_number(stream, ", \"ratio\": ", confirmed->objective / confirmed->initial_objective);
  put_number(stream, ", \"violation\": ", confirmed->violation);
  fputs(", \"constraints\": {", stream);
  for (size_t j = 1; j < run->problem->stated_count; j++) {
    put_text(stream, item_break(j - 1), run->problem->rows[j].name);
    put_number(stream, ": ", kl_run_better_value(run, j));
  }
  fputs("\n  } }", stream);
}

static void put_constraints(FILE *stream, const kl_run *run) {
  fputs(",\n  \"constraints\": [", stream);
  for (size_t j = 1, shown = 0; j < run->problem->row_count; j++) {
    if (!kl_run_shows_row(run, j)) continue;
    const kl_row_state *row = &run->rows[j];
    open_row(stream, shown++, &run->problem->rows[j]);
    put_number(stream, ", \"value\": ", row->sides[0]);
    put_number(stream, ", \"limit\": ", row->sides[1]);
    put_number(stream, ", \"multiplier\": ", row->multiplier);
    put_number(stream, ", \"margin\": ", row->margin);
    put_flag(stream, ", \"active\": ", row->active);
    put_flag(stream, ", \"violated\": ", row->violated);
    if (run->confirmed.made && j < run->problem->stated_count) {
      put_number(stream, ", \"error\": ", row->error);
      put_flag(stream, ", \"holds\": ", row->holds);
    }
    fputs(" }", stream);
  }
  fputs("\n  ]", stream);
}

static void put_bounds_and_warnings(FILE *stream, const kl_run *run) {
  fputs(",\n  \"on_bounds\": {", stream);
  for (size_t i = 0, shown = 0; i < run->problem->variable_count; i++) {
    if (run->bounds[i] == KL_BETWEEN_BOUNDS) continue;
    put_text(stream, item_break(shown++), run->problem->names[i]);
    put_text(stream, ": ", kl_bound_name(run->bounds[i]));
  }
  fputs("\n  },\n  \"warnings\": [", stream);
  for (size_t k = 0; k < run->warning_count; k++) put_text(stream, item_break(k), run->warnings[k]);
  fputs("\n  ]", stream);
}

static void put_last_iterate(FILE *stream, const kl_run *run) {
  const kl_iteration *last = &run->history[run->history_count - 1];
  put_number(stream, ",\n  \"last\": { \"objective\": ", last->objective);
  put_number(stream, ", \"violation\": ", last->violation);
  fputs(", \"variables\": ", stream);
  put_variables(stream, run->problem, last->variables);
  fputs(" }", stream);
}

static kl_status write_summary(kl_context *ctx, const char *path, const kl_run *run) {
  KL_OUTPUT(out);
  KL_TRY(kl_output_open(ctx, &out, path));
  FILE *stream = out.stream;
  put_text(stream, "{\n  \"version\": 1,\n  \"status\": ", kl_outcome_name(run->outcome));
  put_text(stream, ",\n  \"message\": ", run->message);
  put_text(stream, ",\n  \"objective_name\": ", run->problem->objective_name);
  put_number(stream, ",\n  \"objective\": ", run->objective);
  put_number(stream, ",\n  \"initial_objective\": ", run->initial_objective);
  put_number(stream, ",\n  \"violation\": ", run->violation);
  put_number(stream, ",\n  \"stationarity\": ", run->stationarity);
  put_counters(stream, run);
  if (run->confirmed.made) put_confirmation(stream, run);
  put_constraints(stream, run);
  put_bounds_and_warnings(stream, run);
  put_last_iterate(stream, run);
  put_design_and_events(stream, run);
  return kl_output_commit(ctx, &out);
}

// For each patch, its knots in u and in v. Their ends are repeated as the degree has it.
static void put_spaces(FILE *stream, const char *key, const kl_spaces *spaces) {
  fprintf(stream, ",\n  \"%s\": [", key);
  for (size_t k = 0; k < 2 * spaces->count; k++) {
    const kl_basis *basis = &spaces->items[k / 2].bases[k % 2];
    fprintf(stream, "%s{ \"degree\": %d, \"knots\": [", item_break(k), basis->degree);
    for (int i = 0; i <= basis->count + basis->degree; i++)
      put_number(stream, i > 0 ? ", " : "", basis->knots[i]);
    fputs("] }", stream);
  }
  fputs("\n  ]", stream);
}

// The rows' sides at two designs are the fingerprint by which another problem is known.
static kl_status write_checkpoint(kl_context *ctx, const char *path, const kl_run *run) {
  const kl_problem *problem = run->problem;
  const kl_iteration *latest = &run->history[run->history_count - 1];
  KL_OUTPUT(out);
  KL_TRY(kl_output_open(ctx, &out, path));
  FILE *stream = out.stream;
  fprintf(stream, "{\n  \"format\": \"klua checkpoint\",\n  \"version\": %d",
          KL_CHECKPOINT_VERSION);
  put_counters(stream, run);
  put_flag(stream, ",\n  \"is_minimum\": ", run->is_minimum);
  put_number(stream, ",\n  \"latest\": { \"objective\": ", latest->objective);
  put_number(stream, ", \"violation\": ", latest->violation);
  put_number(stream, ", \"stationarity\": ", latest->stationarity);
  put_number(stream, ", \"step\": ", latest->step);
  fprintf(stream, ", \"evaluations\": %zu, \"seconds\": %.3f", latest->evaluations,
          latest->seconds);
  fputs(" },\n  \"columns\": [", stream);
  for (size_t i = 0; i < problem->variable_count; i++) {
    fputs(item_break(i), stream);
    put_pair(stream, "{ \"bounds\": ", problem->variables[i]->lower, problem->variables[i]->upper);
    put_number(stream, ", \"initial\": ", run->initial_variables[i]);
    put_number(stream, ", \"latest\": ", latest->variables[i]);
    fputs(" }", stream);
  }
  fputs("\n  ],\n  \"rows\": [", stream);
  for (size_t j = 0; j < problem->stated_count; j++) {
    open_row(stream, j, &problem->rows[j]);
    put_pair(stream, ", \"initial\": ", run->initial_sides[j][0], run->initial_sides[j][1]);
    put_pair(stream, ", \"best\": ", run->rows[j].sides[0], run->rows[j].sides[1]);
    fputs(" }", stream);
  }
  fputs("\n  ]", stream);
  if (run->mesh_count > 1) {
    put_spaces(stream, "first_bases", &run->first_spaces);
    put_spaces(stream, "bases", &run->spaces);
  }
  put_design_and_events(stream, run);
  return kl_output_commit(ctx, &out);
}

kl_status kl_run_files_begin(kl_context *ctx, kl_arena *owner, const char *folder) {
  static const char *const leftovers[] = {"checkpoint.json.*.tmp", "history.csv.*.tmp",
                                          "summary.json.*.tmp"};
  KL_TRY(kl_folder_lock(ctx, owner, folder));
  DIR *listing = opendir(folder);
  if (!listing) return KL_OK;
  for (const struct dirent *entry; (entry = readdir(listing));)
    for (size_t k = 0; k < sizeof leftovers / sizeof *leftovers; k++)
      if (fnmatch(leftovers[k], entry->d_name, 0) == 0) unlinkat(dirfd(listing), entry->d_name, 0);
  closedir(listing);
  return KL_OK;
}

kl_status kl_run_files_save(kl_context *ctx, const char *folder, const kl_run *run, bool first) {
  KL_SCRATCH(scratch);
  const char *history, *checkpoint, *summary;
  KL_ASSIGN_MEMORY(history, kl_run_file_path(ctx, &scratch, folder, "history.csv"));
  KL_ASSIGN_MEMORY(checkpoint, kl_run_file_path(ctx, &scratch, folder, "checkpoint.json"));
  KL_ASSIGN_MEMORY(summary, kl_run_file_path(ctx, &scratch, folder, "summary.json"));
  const bool gains_column = run->mesh_count == 2 && run->meshes[1].iteration == run->iterations;
  KL_TRY(first || gains_column ? kl_history_write(ctx, history, run)
                               : kl_history_append(ctx, history, run));
  if (first) unlink(summary);
  return write_checkpoint(ctx, checkpoint, run);
}

kl_status kl_run_files_finish(kl_context *ctx, const char *folder, const kl_run *run) {
  KL_SCRATCH(scratch);
  const char *summary;
  KL_ASSIGN_MEMORY(summary, kl_run_file_path(ctx, &scratch, folder, "summary.json"));
  KL_TRY(kl_run_files_save(ctx, folder, run, true));
  return write_summary(ctx, summary, run);
}
