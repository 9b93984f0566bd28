#include "optimize/checkpoint.h"

#include <cJSON.h>
#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>

#include "base/file.h"
#include "base/text.h"
#include "graph/arithmetic.h"
#include "optimize/history.h"
#include "optimize/run_files.h"

#define DAMAGED(ctx, what) KL_FAIL(ctx, KL_IO_ERROR, "it is damaged (%s)", what)
#define DIFFERENT(ctx, format, ...) \
  KL_FAIL(ctx, KL_BAD_INPUT, "it is of a different problem: " format, __VA_ARGS__)

static void delete_json(cJSON **json) {
  cJSON_Delete(*json);
}
#define DELETED_ON_RETURN __attribute__((cleanup(delete_json)))

static const cJSON *member(const cJSON *object, const char *key) {
  return cJSON_IsObject(object) ? cJSON_GetObjectItemCaseSensitive(object, key) : NULL;
}

// NaN unless it is a finite number.
static double number_of(const cJSON *item) {
  return cJSON_IsNumber(item) && isfinite(item->valuedouble) ? item->valuedouble : NAN;
}

static const char *text_of(const cJSON *item) {
  return cJSON_IsString(item) ? item->valuestring : "";
}

static const cJSON *item_of(const cJSON *array, int index) {
  return cJSON_IsArray(array) ? cJSON_GetArrayItem(array, index) : NULL;
}

static kl_status read_count(kl_context *ctx, const cJSON *object, const char *key, size_t *count) {
  const double number = number_of(member(object, key));
  if (!(number >= 0 && number < 1e15 && number == floor(number))) return DAMAGED(ctx, key);
  *count = (size_t)number;
  return KL_OK;
}

// Bytes that are not UTF-8 were saved as U+FFFD, so then only the ASCII characters are compared.
static bool is_same_name(const char *saved, const char *name) {
  if (!strstr(saved, "\uFFFD")) return strcmp(saved, name) == 0;
  for (;; saved++, name++) {
    while ((unsigned char)*saved >= 0x80) saved++;
    while ((unsigned char)*name >= 0x80) name++;
    if (*saved != *name || !*name) return *saved == *name;
  }
}

// A variable with no name is numbered among all that the process has made.
static bool is_serial_name(const char *name) {
  return name[0] == 'x' && name[1] && name[1 + strspn(name + 1, "0123456789")] == '\0';
}

static kl_status read_variable(kl_context *ctx, const cJSON *best, const cJSON *column, size_t i,
                               kl_run *run, double *latest) {
  const kl_variable *variable = run->problem->variables[i];
  const char *name = run->problem->names[i];
  if (!is_same_name(best->string, name) && !(is_serial_name(best->string) && is_serial_name(name)))
    return DIFFERENT(ctx, "variable %zu is '%.80s' there and '%.80s' here", i + 1, best->string,
                     name);
  const cJSON *bounds = member(column, "bounds");
  if (!item_of(bounds, 1)) return DAMAGED(ctx, "bounds");
  const double lower = fmax(number_of(item_of(bounds, 0)), -INFINITY);
  const double upper = fmin(number_of(item_of(bounds, 1)), INFINITY);
  if (lower != variable->lower || upper != variable->upper)
    return DIFFERENT(ctx, "the bounds of '%.80s' are [%.15g, %.15g] there and [%.15g, %.15g] here",
                     name, lower, upper, variable->lower, variable->upper);
  const double values[] = {run->variables[i] = number_of(best),
                           run->initial_variables[i] = number_of(member(column, "initial")),
                           latest[i] = number_of(member(column, "latest"))};
  for (int k = 0; k < 3; k++)
    if (!(values[k] >= lower && values[k] <= upper)) return DAMAGED(ctx, "a variable's value");
  return KL_OK;
}

static kl_status read_variables(kl_context *ctx, const cJSON *root, kl_run *run, double *latest) {
  const cJSON *variables = member(root, "variables"), *columns = member(root, "columns");
  if (!cJSON_IsObject(variables) || !cJSON_IsArray(columns) ||
      cJSON_GetArraySize(variables) != cJSON_GetArraySize(columns))
    return DAMAGED(ctx, "variables");
  const size_t count = (size_t)cJSON_GetArraySize(variables);
  if (count != run->problem->variable_count)
    return DIFFERENT(ctx, "the number of variables is %zu there and %zu here", count,
                     run->problem->variable_count);
  size_t i = 0;
  for (const cJSON *best = variables->child, *column = columns->child; best && column;
       best = best->next, column = column->next)
    KL_TRY(read_variable(ctx, best, column, i++, run, latest));
  return KL_OK;
}

// JSON has no infinity, so a side that satisfies its row without limit was saved as null.
static double side_of(const cJSON *sides, int side, const kl_row *row) {
  const cJSON *item = item_of(sides, side);
  if (!cJSON_IsNull(item) || !kl_value_may_be_infinite(row->sides[side])) return number_of(item);
  return (row->relation == KL_AT_LEAST) == (side == 0) ? INFINITY : -INFINITY;
}

static kl_status read_rows(kl_context *ctx, const cJSON *root, kl_run *run) {
  const kl_problem *problem = run->problem;
  const cJSON *rows = member(root, "rows");
  const char *sense = text_of(member(root, "sense"));
  if (!item_of(rows, 0)) return DAMAGED(ctx, "rows");
  if (strcmp(sense, problem->maximize ? "maximize" : "minimize") != 0)
    return DIFFERENT(ctx, "there the objective was to %.20s", sense);
  if ((size_t)cJSON_GetArraySize(rows) != problem->stated_count)
    return DIFFERENT(ctx, "the number of constraints is %d there and %zu here",
                     cJSON_GetArraySize(rows) - 1, problem->stated_count - 1);
  size_t j = 0;
  for (const cJSON *saved = rows->child; saved; saved = saved->next, j++) {
    const char *name = text_of(member(saved, "name"));
    const char *symbol = text_of(member(saved, "relation"));
    const char *own_symbol = kl_relation_symbol(problem->rows[j].relation);
    if (!is_same_name(name, problem->rows[j].name) || strcmp(symbol, own_symbol) != 0)
      return DIFFERENT(ctx, "it has '%.80s' (%.2s) in the place of '%.80s' (%s)", name, symbol,
                       problem->rows[j].name, own_symbol);
    for (int side = 0; side < 2; side++) {
      run->initial_sides[j][side] = side_of(member(saved, "initial"), side, &problem->rows[j]);
      run->rows[j].sides[side] = side_of(member(saved, "best"), side, &problem->rows[j]);
      if (isnan(run->initial_sides[j][side]) || isnan(run->rows[j].sides[side]))
        return DAMAGED(ctx, "a row's value");
    }
  }
  return KL_OK;
}

// Vertices and bays may depend on the path to a design, so one of the two may differ a little.
// Version 1 had smooth skins and other meshes, so there a model's responses may differ by any
// amount.
static kl_status compare_functions(kl_context *ctx, size_t version, kl_run *run, bool *recur) {
  KL_SCRATCH(scratch);
  const kl_problem *problem = run->problem;
  const double leeway = problem->network_count > 0 ? 0.05 : 1e-6;
  kl_trial *first, *best;
  KL_TRY(kl_spaces_apply(ctx, &run->first_spaces));
  kl_status status = kl_trial_evaluate(ctx, &scratch, problem, run->initial_variables, &first);
  if (status == KL_OK) status = kl_spaces_apply(ctx, &run->spaces);
  if (status == KL_OK) status = kl_trial_evaluate(ctx, &scratch, problem, run->variables, &best);
  if (status == KL_BAD_DESIGN)
    return DIFFERENT(ctx, "its design cannot be analysed here: %s", ctx->message);
  KL_TRY(status);
  *recur = true;
  for (size_t j = 0; j < problem->stated_count; j++)
    for (int side = 0; side < 2; side++) {
      const double saved[] = {run->initial_sides[j][side], run->rows[j].sides[side]};
      const double found[] = {first->sides[j][side], best->sides[j][side]};
      const double misses[] = {fabs(saved[0] - found[0]), fabs(saved[1] - found[1])};
      const double size = fmax(fabs(saved[0]) + fabs(saved[1]), j > 0 ? 1e-5 : 0);
      const int worse = misses[1] > misses[0];
      if (!(misses[!worse] > 1e-6 * size || misses[worse] > leeway * size)) continue;
      kl_set_message(ctx, "at the same design, %s'%.80s' is %.9g there and %.9g here",
                     side == 1 ? "the limit of " : "", problem->rows[j].name, saved[worse],
                     found[worse]);
      if (version > 1 || problem->model_count == 0 || !problem->rows[j].sides[side].node)
        return DIFFERENT(ctx, "%s", ctx->message);
      if (*recur)
        kl_warn(
            ctx,
            "the checkpoint is of a release with other meshes, and its values do not recur: %s. "
            "The run goes on from its design",
            ctx->message);
      *recur = false;
    }
  if (!*recur) memcpy(run->initial_sides, first->sides, problem->stated_count * sizeof(double[2]));
  run->initial_objective = run->initial_sides[0][0];
  return KL_OK;
}

static kl_status read_events(kl_context *ctx, const cJSON *root, kl_run *run) {
  for (const cJSON *event = item_of(member(root, "events"), 0); event; event = event->next) {
    KL_TRY(kl_run_log(ctx, run, text_of(member(event, "text"))));
    KL_TRY(read_count(ctx, event, "iteration", &run->events[run->event_count - 1].iteration));
  }
  return KL_OK;
}

static kl_status read_basis(kl_context *ctx, kl_arena *owner, const cJSON *saved, kl_basis *basis) {
  const cJSON *list = member(saved, "knots");
  const int count = cJSON_IsArray(list) ? cJSON_GetArraySize(list) : 0;
  size_t degree;
  double *knots;
  KL_TRY(read_count(ctx, saved, "degree", &degree));
  if (degree < 1 || degree > KL_MAX_ANALYSIS_DEGREE || count < 2 * ((int)degree + 1))
    return DAMAGED(ctx, "a mesh");
  KL_ALLOC(ctx, owner, knots, (size_t)count);
  *basis = (kl_basis){(int)degree, count - (int)degree - 1, knots};
  int i = 0;
  for (const cJSON *item = list->child; item; item = item->next, i++) {
    knots[i] = number_of(item);
    const bool is_in_order =
        i <= basis->degree ? knots[i] == 0
                           : knots[i] >= knots[i - 1] && knots[i] > knots[i - basis->degree - 1];
    if (!is_in_order || (i >= basis->count && knots[i] != 1)) return DAMAGED(ctx, "a mesh's knots");
  }
  return KL_OK;
}

static kl_status read_spaces(kl_context *ctx, const cJSON *bases, kl_run *run, kl_spaces *spaces) {
  kl_arena *arena = &run->object.arena;
  kl_spaces read;
  if (!item_of(bases, 1)) return DAMAGED(ctx, "bases");
  if ((size_t)cJSON_GetArraySize(bases) != 2 * spaces->count)
    return DIFFERENT(ctx, "the number of patches is %d there and %zu here",
                     cJSON_GetArraySize(bases) / 2, spaces->count);
  KL_TRY(kl_spaces_copy(ctx, arena, spaces, &read));
  size_t k = 0;
  for (const cJSON *saved = bases->child; saved; saved = saved->next, k++)
    KL_TRY(read_basis(ctx, arena, saved, &read.items[k / 2].bases[k % 2]));
  *spaces = read;
  return KL_OK;
}

static kl_status read_meshes(kl_context *ctx, const cJSON *root, kl_run *run) {
  for (const cJSON *saved = item_of(member(root, "meshes"), 0); saved; saved = saved->next) {
    KL_GROW(ctx, &run->object.arena, run->meshes, run->mesh_count + 1);
    KL_TRY(read_count(ctx, saved, "iteration", &run->meshes[run->mesh_count].iteration));
    KL_TRY(read_count(ctx, saved, "unknowns", &run->meshes[run->mesh_count++].unknowns));
  }
  if (run->mesh_count < 2) return KL_OK;
  KL_TRY(read_spaces(ctx, member(root, "first_bases"), run, &run->first_spaces));
  return read_spaces(ctx, member(root, "bases"), run, &run->spaces);
}

kl_status kl_checkpoint_parse(kl_context *ctx, const char *checkpoint, const char *history,
                              kl_run *run) {
  KL_SCRATCH(scratch);
  cJSON *root DELETED_ON_RETURN = cJSON_ParseWithOpts(checkpoint, NULL, true);
  if (!root) return DAMAGED(ctx, "cut short, or not JSON");
  if (strcmp(text_of(member(root, "format")), "klua checkpoint") != 0)
    return KL_FAIL(ctx, KL_IO_ERROR, "it is not a klua checkpoint");
  size_t version;
  KL_TRY(read_count(ctx, root, "version", &version));
  if (version < 1 || version > KL_CHECKPOINT_VERSION)
    return KL_FAIL(ctx, KL_IO_ERROR, "its format has version %zu, and this klua reads up to %d",
                   version, KL_CHECKPOINT_VERSION);

  const cJSON *saved = member(root, "latest");
  double *variables;
  KL_ALLOC(ctx, &scratch, variables, run->problem->variable_count);
  kl_iteration latest = {.objective = number_of(member(saved, "objective")),
                         .violation = number_of(member(saved, "violation")),
                         .stationarity = number_of(member(saved, "stationarity")),
                         .step = fmax(number_of(member(saved, "step")), 0),
                         .seconds = fmax(number_of(member(saved, "seconds")), 0),
                         .variables = variables};
  KL_TRY(read_count(ctx, root, "iterations", &latest.number));
  KL_TRY(read_count(ctx, saved, "evaluations", &latest.evaluations));
  KL_TRY(read_count(ctx, root, "evaluations", &run->evaluations));
  KL_TRY(read_count(ctx, root, "gradients", &run->gradients));
  run->seconds = fmax(number_of(member(root, "seconds")), 0);
  KL_TRY(read_variables(ctx, root, run, variables));
  KL_TRY(read_rows(ctx, root, run));
  KL_TRY(read_events(ctx, root, run));
  KL_TRY(read_meshes(ctx, root, run));
  bool recur;
  KL_TRY(compare_functions(ctx, version, run, &recur));
  if (history) KL_TRY(kl_history_parse(ctx, history, latest.number, run));
  KL_TRY(kl_run_record(ctx, run, latest));
  run->is_minimum = recur && cJSON_IsTrue(member(root, "is_minimum"));
  return KL_OK;
}

static bool is_absent(const char *path) {
  struct stat found;
  return stat(path, &found) != 0 && errno == ENOENT;
}

// A spreadsheet may have saved it in another form, and it is about to be written anew.
static kl_status keep_unread_history(kl_context *ctx, const char *path, const kl_run *run) {
  KL_SCRATCH(scratch);
  if (run->history_count > run->iterations) return KL_OK;
  const char *kept;
  KL_ASSIGN_MEMORY(kept, kl_arena_format(ctx, &scratch, "%s.%zu", path, run->iterations));
  const bool renamed = rename(path, kept) == 0;
  kl_warn(
      ctx,
      "only %zu of the %zu iterations before the checkpoint could be read from '%.300s'%s%.300s",
      run->history_count - 1, run->iterations, path, renamed ? ", which is kept as " : "",
      renamed ? kept : "");
  return KL_OK;
}

kl_status kl_checkpoint_resume(kl_context *ctx, const char *folder, kl_run *run) {
  KL_SCRATCH(scratch);
  char *path, *history_path, *checkpoint, *history = NULL;
  size_t size;
  KL_ASSIGN_MEMORY(path, kl_run_file_path(ctx, &scratch, folder, "checkpoint.json"));
  KL_ASSIGN_MEMORY(history_path, kl_run_file_path(ctx, &scratch, folder, "history.csv"));
  if (is_absent(path)) return KL_OK;
  KL_TRY(kl_file_read(ctx, &scratch, path, &checkpoint, &size));
  if (kl_text_read(ctx, &scratch, history_path, &history) == KL_NO_MEMORY) return KL_NO_MEMORY;
  double *before;
  KL_TRY(kl_problem_get(ctx, &scratch, run->problem, &before));
  const kl_spaces spaces = run->spaces;
  const kl_status status = kl_checkpoint_parse(ctx, checkpoint, history, run);
  if (status == KL_OK) return keep_unread_history(ctx, history_path, run);
  KL_TRY(kl_problem_set(ctx, run->problem, before));
  KL_TRY(kl_spaces_apply(ctx, &spaces));
  if (status != KL_BAD_INPUT && status != KL_IO_ERROR) return status;
  return KL_FAIL(ctx, status, "cannot resume from '%.300s': %.500s. %s", path, ctx->message,
                 status == KL_BAD_INPUT
                     ? "To start this problem from that design, use optimizer:load"
                     : "To start afresh, remove it or leave out resume");
}

// Looks first at the item after the last match, since the order is usually the same.
static const cJSON *find_saved(const cJSON *variables, const cJSON *expected, const char *name) {
  if (expected && is_same_name(expected->string, name)) return expected;
  for (const cJSON *item = variables->child; item; item = item->next)
    if (is_same_name(item->string, name)) return item;
  return NULL;
}

static kl_status load_values(kl_context *ctx, const char *path, const cJSON *variables,
                             const kl_problem *problem, size_t *count) {
  KL_SCRATCH(scratch);
  double *x;
  KL_TRY(kl_problem_get(ctx, &scratch, problem, &x));
  const char *missing = NULL;
  const cJSON *next = variables->child;
  *count = 0;
  for (size_t i = 0; i < problem->variable_count; i++) {
    const cJSON *saved = find_saved(variables, next, problem->names[i]);
    if (!saved) {
      if (!missing) missing = problem->names[i];
      continue;
    }
    if (isnan(x[i] = number_of(saved)))
      return KL_FAIL(ctx, KL_IO_ERROR, "'%.300s' has no number for '%s'", path, problem->names[i]);
    next = saved->next;
    ++*count;
  }
  const size_t saved_count = (size_t)cJSON_GetArraySize(variables);
  if (*count == 0)
    return KL_FAIL(ctx, KL_BAD_INPUT, "'%.300s' has none of this problem's variables, such as '%s'",
                   path, problem->names[0]);
  if (missing)
    kl_warn(ctx, "'%.300s' lacks %zu of the variables, such as '%s': they keep their values", path,
            problem->variable_count - *count, missing);
  if (saved_count > *count)
    kl_warn(ctx, "%zu of the variables in '%.300s' are not in this problem", saved_count - *count,
            path);
  return kl_problem_set(ctx, problem, x);
}

kl_status kl_checkpoint_load_design(kl_context *ctx, const char *path, const kl_problem *problem,
                                    size_t *count) {
  KL_SCRATCH(scratch);
  struct stat found;
  if (stat(path, &found) == 0 && S_ISDIR(found.st_mode))
    KL_ASSIGN_MEMORY(path, kl_run_file_path(ctx, &scratch, path, "checkpoint.json"));
  char *text;
  size_t size;
  KL_TRY(kl_file_read(ctx, &scratch, path, &text, &size));
  cJSON *root DELETED_ON_RETURN = cJSON_ParseWithOpts(text, NULL, true);
  if (!cJSON_IsObject(member(root, "variables")))
    return KL_FAIL(ctx, KL_IO_ERROR, "'%.800s' holds no design: %s", path,
                   root ? "it has no \"variables\"" : "it is cut short, or not JSON in UTF-8");
  return load_values(ctx, path, member(root, "variables"), problem, count);
}
