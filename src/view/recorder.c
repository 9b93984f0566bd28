#include "view/recorder.h"

#include <dirent.h>
#include <fnmatch.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "optimize/run_files.h"
#include "view/snapshot.h"
#include "view/trouble.h"
#include "view/vtk.h"

enum { ALL_DRAWN_UP_TO = 32, DRAWN_PER_DOUBLING = 8, REPLAYED = 8 };

#define STEP_PREFIX "iteration_"
#define STEP_FILE "history/" STEP_PREFIX "%04zu.vtu"

struct kl_recorder {
  kl_arena *arena;
  const char *folder;
  const kl_run *run;
  kl_subject subject;        // its model may be NULL
  size_t other_state_count;  // of other models, which are not drawn
  kl_frames *frames;
  const double *last_drawn;  // the variables of the latest frame
};

static int compare_ages(const void *a, const void *b) {
  const uint64_t first = (*(kl_state *const *)a)->made_at,
                 second = (*(kl_state *const *)b)->made_at;
  return (first > second) - (first < second);
}

// How much there is to show of a model. A mass has one of its own, which is only its patches.
static int interest_of(const kl_model *model) {
  return 2 * (model->vibration != NULL) + (model->given.support_count > 0);
}

// Of those that differ only in their count, the one with the most modes is kept.
static kl_status add_preloaded(kl_context *ctx, kl_recorder *recorder, kl_preloaded_modes modes) {
  kl_subject *subject = &recorder->subject;
  if (!modes.node || modes.preload->model != subject->model) return KL_OK;
  for (size_t i = 0; i < subject->preloaded_count; i++) {
    kl_preloaded_modes *known = &subject->preloaded[i];
    if (known->state != modes.state || known->preload != modes.preload) continue;
    if (modes.node->size > known->node->size) *known = modes;
    return KL_OK;
  }
  KL_GROW(ctx, recorder->arena, subject->preloaded, subject->preloaded_count + 1);
  subject->preloaded[subject->preloaded_count++] = modes;
  return KL_OK;
}

// The model of the script's first state, with its states; if nothing is solved, the fullest model.
static kl_status find_subject(kl_context *ctx, kl_recorder *recorder) {
  KL_SCRATCH(scratch);
  kl_subject *subject = &recorder->subject;
  kl_node **nodes;
  size_t node_count, count = 0;
  KL_TRY(kl_problem_nodes(ctx, &scratch, recorder->run->problem, &nodes, &node_count));
  for (size_t i = 0; i < node_count; i++) {
    kl_model *model = kl_model_of(nodes[i]);
    if (model && (!subject->model || interest_of(model) > interest_of(subject->model)))
      subject->model = model;
    if (!kl_state_of(nodes[i])) continue;
    KL_GROW(ctx, recorder->arena, subject->states, count + 1);
    subject->states[count++] = kl_state_of(nodes[i]);
  }
  if (count == 0) return KL_OK;
  qsort(subject->states, count, sizeof(kl_state *), compare_ages);
  subject->model = subject->states[0]->model;
  for (size_t s = 0; s < count; s++)
    if (subject->states[s]->model == subject->model)
      subject->states[subject->state_count++] = subject->states[s];
  recorder->other_state_count = count - subject->state_count;
  for (size_t i = 0; i < node_count; i++)
    KL_TRY(add_preloaded(ctx, recorder, kl_preloaded_modes_of(nodes[i])));
  return KL_OK;
}

static kl_frame_design design_of(const kl_run *run, size_t number, const double *x) {
  return (kl_frame_design){number, x, run->problem->variable_count};
}

static kl_status draw(kl_context *ctx, kl_recorder *recorder, size_t number, const double *x) {
  KL_SCRATCH(scratch);
  kl_scene scene = {.arena = &scratch};
  const char *path;
  KL_TRY(kl_snapshot_take(ctx, recorder->subject, KL_DETAIL_FRAME, &scene));
  KL_ASSIGN_MEMORY(path, kl_arena_format(ctx, &scratch, "%s/" STEP_FILE, recorder->folder, number));
  KL_TRY(kl_vtu_write(ctx, path, &scene));
  KL_TRY(kl_frames_add(ctx, recorder->frames, &scene, design_of(recorder->run, number, x)));
  recorder->last_drawn = x;
  return KL_OK;
}

// Removes the files of iterations from `first` on, which are another run's, and any half written.
static kl_status remove_stale_steps(kl_context *ctx, kl_recorder *recorder, size_t first) {
  KL_SCRATCH(scratch);
  const char *folder;
  KL_ASSIGN_MEMORY(folder, kl_run_file_path(ctx, &scratch, recorder->folder, "history"));
  DIR *listing = opendir(folder);
  if (!listing) return KL_OK;
  for (const struct dirent *entry; (entry = readdir(listing));) {
    const char *name = entry->d_name;
    if (fnmatch(STEP_PREFIX "+([0-9]).vtu.+([0-9]).tmp", name, FNM_EXTMATCH) == 0 ||
        (fnmatch(STEP_PREFIX "+([0-9]).vtu", name, FNM_EXTMATCH) == 0 &&
         strtoull(name + strlen(STEP_PREFIX), NULL, 10) >= first))
      unlinkat(dirfd(listing), name, 0);
  }
  closedir(listing);
  return KL_OK;
}

static kl_status replay(kl_context *ctx, kl_recorder *recorder) {
  KL_SCRATCH(scratch);
  const kl_run *run = recorder->run;
  double *present;
  KL_TRY(kl_problem_get(ctx, &scratch, run->problem, &present));
  kl_status status = KL_OK;
  const size_t stride = (run->history_count + REPLAYED - 1) / REPLAYED;
  for (size_t i = 0; i < run->history_count && status == KL_OK; i += stride) {
    const kl_iteration *earlier = &run->history[i];
    status = kl_problem_set(ctx, run->problem, earlier->variables);
    if (status == KL_OK) status = draw(ctx, recorder, earlier->number, earlier->variables);
    if (status == KL_BAD_DESIGN) status = KL_OK;  // too far from the last one: it is not drawn
  }
  KL_TRY(kl_problem_set(ctx, run->problem, present));
  return status == KL_INTERRUPTED ? KL_OK : status;  // the run hears the interrupt next
}

kl_status kl_recorder_create(kl_context *ctx, kl_arena *owner, const char *folder,
                             const kl_run *run, kl_recorder **recorder) {
  kl_recorder *made;
  KL_ALLOC(ctx, owner, made, 1);
  *made = (kl_recorder){.arena = owner, .folder = folder, .run = run};
  *recorder = made;
  KL_TRY(kl_frames_create(ctx, owner, &made->frames));
  KL_TRY(find_subject(ctx, made));
  if (run->history_count == 0 || !made->subject.model) return KL_OK;
  KL_TRY(remove_stale_steps(ctx, made, run->iterations + 1));
  return replay(ctx, made);
}

static bool is_drawn(size_t number) {
  size_t stride = 1;
  while (number > ALL_DRAWN_UP_TO && number > 2 * stride * DRAWN_PER_DOUBLING) stride *= 2;
  return number % stride == 0;
}

// An earlier run's pictures would be taken for this one's, if this one were to fail.
static kl_status remove_earlier_run(kl_context *ctx, kl_recorder *recorder) {
  static const char *const names[] = {"report.html", "history.pvd"};
  for (size_t i = 0; i < sizeof names / sizeof *names; i++) {
    const char *path;
    KL_ASSIGN_MEMORY(path, kl_run_file_path(ctx, recorder->arena, recorder->folder, names[i]));
    unlink(path);
  }
  return remove_stale_steps(ctx, recorder, 0);
}

kl_status kl_recorder_observe(kl_context *ctx, kl_recorder *recorder) {
  const kl_iteration *latest = &recorder->run->history[recorder->run->history_count - 1];
  if (latest->number == 0) KL_TRY(remove_earlier_run(ctx, recorder));
  if (!recorder->subject.model || !is_drawn(latest->number)) return KL_OK;
  return draw(ctx, recorder, latest->number, latest->variables);
}

static bool is_best(const kl_run *run, const double *x) {
  return x && memcmp(x, run->variables, run->problem->variable_count * sizeof *x) == 0;
}

// The best design is a step of the history, whose frame then gives way to one in full.
static kl_status draw_best(kl_context *ctx, kl_recorder *recorder, kl_scene *scene) {
  const kl_run *run = recorder->run;
  size_t number = run->iterations + 1;  // if it is a trial that came after the last iteration
  for (size_t i = 0; i < run->history_count; i++)
    if (is_best(run, run->history[i].variables)) number = run->history[i].number;
  if (!is_best(run, recorder->last_drawn)) KL_TRY(draw(ctx, recorder, number, run->variables));
  KL_TRY(kl_snapshot_take(ctx, recorder->subject, KL_DETAIL_REPORT, scene));
  for (size_t w = 0; w < run->warning_count; w++)
    KL_TRY(kl_draw_trouble(ctx, scene, recorder->subject.model, run->warnings[w], false));
  if (recorder->other_state_count > 0)
    KL_TRY(kl_scene_add_fact(ctx, scene, "Load cases of other models, not drawn",
                             (kl_table_cell){.number = (double)recorder->other_state_count}));
  kl_frames_drop_last(recorder->frames);
  return kl_frames_add(ctx, recorder->frames, scene, design_of(run, number, run->variables));
}

// Lists the files that are there, since some may come from before a restart.
static kl_status write_collection(kl_context *ctx, const kl_recorder *recorder) {
  KL_SCRATCH(scratch);
  kl_vtk_step *steps = NULL;
  size_t count = 0;
  const char *file, *path;
  for (size_t number = 0; number <= recorder->run->iterations + 1; number++) {
    KL_ASSIGN_MEMORY(file, kl_arena_format(ctx, &scratch, STEP_FILE, number));
    KL_ASSIGN_MEMORY(path, kl_run_file_path(ctx, &scratch, recorder->folder, file));
    if (access(path, F_OK) != 0) continue;
    KL_GROW(ctx, &scratch, steps, count + 1);
    steps[count++] = (kl_vtk_step){number, file};
  }
  KL_ASSIGN_MEMORY(path, kl_run_file_path(ctx, &scratch, recorder->folder, "history.pvd"));
  return kl_pvd_write(ctx, path, steps, count);
}

kl_status kl_recorder_finish(kl_context *ctx, kl_recorder *recorder, const char **report) {
  KL_SCRATCH(scratch);
  kl_scene best = {.arena = &scratch};
  kl_report page = {.scene = &best, .frames = recorder->frames, .run = recorder->run};
  *report = NULL;
  if (recorder->subject.model) {
    const kl_status status = draw_best(ctx, recorder, &best);
    if (status == KL_INTERRUPTED || status == KL_BAD_DESIGN) {  // the run's result still stands
      atomic_store(&ctx->interrupted, false);
      kl_warn(ctx, "no report is written, as the best design was not drawn: %s", ctx->message);
      return KL_OK;
    }
    KL_TRY(status);
    KL_TRY(write_collection(ctx, recorder));
  }
  if (!kl_report_is_available()) {
    kl_warn(ctx, "no report is written, as this klua was built without libjs-three");
    return KL_OK;
  }
  char resolved[PATH_MAX];
  const char *name = realpath(recorder->folder, resolved) ? basename(resolved) : recorder->folder;
  KL_ASSIGN_MEMORY(page.title, kl_arena_format(ctx, &scratch, "Optimization: %s", name));
  KL_ASSIGN_MEMORY(*report,
                   kl_run_file_path(ctx, recorder->arena, recorder->folder, "report.html"));
  return kl_report_write(ctx, *report, &page);
}
