#include "analysis/path.h"

#include <stdlib.h>

#include "analysis/collapse.h"
#include "analysis/integrals.h"
#include "analysis/probe.h"
#include "base/vector.h"
#include "structure/elastic.h"

// An equilibrium, with the path's direction there. Arc length is measured in displacements alone.
typedef struct station {
  kl_iterate at;
  double *direction;  // of length 1
  double slope;       // of the load factor
  int unstable_modes;
  kl_path_point point;
} station;

typedef struct walk {
  const kl_path_options *options;
  kl_newton newton;
  size_t size;
  double *load;
  station here, next;
  double farthest;         // the greatest length of the displacement so far
  double greatest_factor;  // and the greatest size of the load factor
  double progress;         // and the greatest share of the way to the end
  kl_arena *owner;
  kl_path_point *points;
  size_t count;
} walk;

static double reach(const station *s) {
  return kl_vec3_norm(kl_vec3_load(s->point.displacement));
}

static kl_vec3 probe_field(const walk *w, const double *field) {
  const kl_structure *structure = w->newton.structure;
  double vector[3];
  kl_probe_displacement(
      &(kl_probe){structure, &structure->meshes[w->options->mesh], w->options->at, field, true},
      vector);
  return kl_vec3_load(vector);
}

static kl_status describe(kl_context *ctx, const walk *w, station *s) {
  s->point.factor = s->at.factor;
  kl_vec3_store(s->point.displacement, probe_field(w, s->at.displacement));
  return kl_strain_energy(ctx, w->newton.structure, true, s->at.displacement, &s->point.energy);
}

// Completes the station at which Newton stands. `from` orients it, unless that is NULL.
static kl_status complete(kl_context *ctx, walk *w, const station *from, station *s) {
  s->at = w->newton.at;
  KL_TRY(kl_newton_load(ctx, &w->newton, w->load));
  KL_TRY(kl_newton_estimate(ctx, &w->newton, w->load, s->direction));
  const double sense = from && kl_dot(w->size, from->direction, s->direction) < 0 ? -1 : 1;
  s->slope = sense / sqrt(kl_dot(w->size, s->direction, s->direction));
  for (size_t i = 0; i < w->size; i++) s->direction[i] *= s->slope;
  KL_TRY(kl_newton_count_unstable_modes(ctx, &w->newton, &s->unstable_modes));
  s->point = (kl_path_point){.stable = w->newton.stable};
  return describe(ctx, w, s);
}

// A long step can pass a whole snap, or end on another branch that runs close by. It is trusted if
// the path turns little in displacement and in load, and a mode changes stability only where the
// load turns back. At a bifurcation one does so anyway, and that is passed in a very short step.
static bool keeps_to_path(const walk *w, const station *from, double length, const station *to) {
  const double least_cosine = 0.9, slope_change = 0.5, very_short = 0.01;
  const double rise = to->at.factor - from->at.factor,
               typical_slope = w->farthest > 0 ? w->greatest_factor / w->farthest : 0,
               allowed = slope_change * fmax(typical_slope, fabs(from->slope));
  const bool smooth = kl_dot(w->size, from->direction, to->direction) > least_cosine &&
                      fabs(to->slope - from->slope) <= allowed &&
                      fabs(rise / length - from->slope) <= allowed;
  const bool turns_back = from->slope * to->slope < 0;
  if (abs(to->unstable_modes - from->unstable_modes) == turns_back) return smooth;
  return smooth && length <= very_short * w->farthest &&
         fabs(rise) <= very_short * w->greatest_factor;
}

// A step that may have left the path is not `taken`.
static kl_status advance(kl_context *ctx, walk *w, const station *from, double length, station *to,
                         bool *taken) {
  kl_newton *newton = &w->newton;
  newton->at = to->at;
  newton->at.factor = from->at.factor + length * from->slope;
  for (size_t i = 0; i < w->size; i++) newton->at.displacement[i] = length * from->direction[i];
  KL_TRY(kl_elastic_predict(ctx, newton->structure, from->at.displacement, newton->at.displacement,
                            newton->at.prestress));
  kl_axpy(w->size, 1, from->at.displacement, newton->at.displacement);
  newton->normal = from->direction;
  KL_TRY(kl_newton_iterate(ctx, newton));
  *taken = newton->converged;
  if (!*taken) return KL_OK;
  KL_TRY(complete(ctx, w, from, to));
  *taken = keeps_to_path(w, from, length, to);
  return KL_OK;
}

typedef enum event { NO_EVENT, LIMIT_POINT, FULL_LOAD, FULL_DISPLACEMENT } event;

// Changes sign at the event.
static double indicator(const walk *w, const station *s, event kind) {
  return kind == LIMIT_POINT ? s->slope
         : kind == FULL_LOAD ? s->at.factor - w->options->max_factor
                             : reach(s) - w->options->max_displacement;
}

// Shortens the step from `from` to `to` so that it ends at the event, by the Illinois method.
static kl_status land_on(kl_context *ctx, walk *w, const station *from, event kind, double *length,
                         station *to, bool *taken) {
  enum { MAX_TRIES = 20 };
  double ends[2] = {0, *length}, values[2] = {indicator(w, from, kind), indicator(w, to, kind)};
  const double tolerance = (w->newton.rough       ? 0.1
                            : kind == LIMIT_POINT ? 1e-3
                                                  : 1e-8) *
                           fabs(values[1] - values[0]);
  for (int tries = 0; *taken && fabs(values[1]) > tolerance; tries++) {
    *length = ends[1] - values[1] * (ends[1] - ends[0]) / (values[1] - values[0]);
    KL_TRY(advance(ctx, w, from, *length, to, taken));
    *taken &= tries < MAX_TRIES;
    const double value = indicator(w, to, kind);
    if (value * values[1] < 0)
      ends[0] = ends[1], values[0] = values[1];
    else
      values[0] /= 2;
    ends[1] = *length, values[1] = value;
  }
  return KL_OK;
}

// Each event that the step passes shortens it, so the last that does is the first on the path.
static kl_status take_step(kl_context *ctx, walk *w, const station *from, double length,
                           station *to, bool *taken, event *reached) {
  KL_TRY(advance(ctx, w, from, length, to, taken));
  *reached = NO_EVENT;
  for (event kind = from->point.limit || w->newton.rough ? FULL_LOAD : LIMIT_POINT;
       *taken && kind <= FULL_DISPLACEMENT; kind++) {
    if (indicator(w, from, kind) * indicator(w, to, kind) > 0) continue;
    KL_TRY(land_on(ctx, w, from, kind, &length, to, taken));
    *reached = kind;
  }
  to->point.limit = *reached == LIMIT_POINT;
  return KL_OK;
}

// No step takes more than its share of the load or of the displacement, nor, on a plateau where
// neither binds, more than that of the way so far.
static double longest_step(const walk *w, const station *s, double first) {
  const kl_path_options *options = w->options;
  const double share =
      fmin(options->max_factor / fabs(s->slope),
           options->max_displacement / kl_vec3_norm(probe_field(w, s->direction))) /
      options->steps;
  return fmin(share,
              fmax(first, 0.2 * sqrt(kl_dot(w->size, s->at.displacement, s->at.displacement))));
}

static kl_status record(kl_context *ctx, walk *w, const station *s) {
  KL_GROW(ctx, w->owner, w->points, w->count + 1);
  w->points[w->count++] = s->point;
  w->farthest = fmax(w->farthest, sqrt(kl_dot(w->size, s->at.displacement, s->at.displacement)));
  w->greatest_factor = fmax(w->greatest_factor, fabs(s->at.factor));
  w->newton.least_norm = fmax(w->newton.least_norm, w->newton.norm);
  w->progress = fmax(w->progress, fmax(s->at.factor / w->options->max_factor,
                                       reach(s) / w->options->max_displacement));
  return kl_progress(ctx, "path", fmin(0.99, w->progress));
}

// Replaces w->next, which is no longer stable, by the critical point that lies before it.
static kl_status land_on_critical_point(kl_context *ctx, walk *w) {
  KL_SCRATCH(scratch);
  kl_collapse collapse = {&scratch, .max_factor = INFINITY};
  w->newton.at = w->here.at;
  KL_TRY(kl_collapse_find_after(ctx, &w->newton, w->here.direction, &collapse));
  w->next.point.stable = false;
  if (isinf(collapse.factor)) return KL_OK;  // at a strain beyond those that it searches
  kl_iterate_copy(w->newton.structure, &collapse.point.newton.at, &w->next.at);
  w->next.point = (kl_path_point){.limit = collapse.point.is_limit};
  return describe(ctx, w, &w->next);
}

// From the station w->here, which holds an equilibrium. Stopping short is no failure here.
static kl_status walk_path(kl_context *ctx, walk *w, size_t max_points, bool *arrived) {
  w->newton.at = w->here.at;
  KL_TRY(kl_newton_factor(ctx, &w->newton));
  KL_TRY(complete(ctx, w, NULL, &w->here));
  const double first = longest_step(w, &w->here, w->here.at.factor == 0 ? INFINITY : 0);
  if (!isfinite(first) || !isfinite(w->here.slope))
    return KL_FAIL(ctx, KL_BAD_INPUT, "the loads do not move the point that is watched");
  KL_TRY(record(ctx, w, &w->here));
  *arrived = false;
  for (double length = first; !*arrived && length > 1e-9 * first && w->count < max_points;) {
    bool taken;
    event reached;
    KL_TRY(take_step(ctx, w, &w->here, length, &w->next, &taken, &reached));
    if (!taken) {
      length /= 2;
      continue;
    }
    const bool stops =
        w->options->stops_if_unstable && (w->next.point.limit || !w->next.point.stable);
    if (stops) KL_TRY(land_on_critical_point(ctx, w));
    const station spare = w->here;
    w->here = w->next;
    w->next = spare;
    KL_TRY(record(ctx, w, &w->here));
    *arrived = stops || reached >= FULL_LOAD;
    length = fmin(1.5 * length, longest_step(w, &w->here, first));
  }
  return kl_progress(ctx, "path", 1);
}

static kl_status prepare(kl_context *ctx, kl_arena *scratch, walk *w) {
  w->size = kl_structure_unknowns(w->newton.structure);
  KL_ALLOC(ctx, scratch, w->load, w->size);
  for (int i = 0; i < 2; i++) {
    station *s = i == 0 ? &w->here : &w->next;
    KL_TRY(kl_iterate_reserve(ctx, scratch, w->newton.structure, &s->at));
    KL_ALLOC(ctx, scratch, s->direction, w->size);
  }
  return KL_OK;
}

kl_status kl_path_follow(kl_context *ctx, kl_arena *owner, const kl_structure *structure,
                         const kl_loading *loading, const kl_path_options *options,
                         kl_path_point **points, size_t *count) {
  KL_TIMED(ctx, KL_PHASE_SOLVES);
  KL_SCRATCH(scratch);
  walk w = {
      .options = options, .newton = {.structure = structure, .loading = loading}, .owner = owner};
  KL_TRY(kl_system_create(ctx, &scratch, &w.newton.system));
  KL_TRY(prepare(ctx, &scratch, &w));
  bool arrived;
  KL_TRY(walk_path(ctx, &w, 2000 + 10 * (size_t)options->steps, &arrived));
  if (!arrived)
    return KL_FAIL(ctx, KL_BAD_DESIGN,
                   "the path could not be followed beyond a load factor of %.6g and a displacement "
                   "of %.6g, after %zu steps: end it sooner",
                   w.here.at.factor, reach(&w.here), w.count - 1);
  *points = w.points;
  *count = w.count;
  return KL_OK;
}

kl_status kl_path_cross(kl_context *ctx, const kl_newton *problem, double target,
                        kl_iterate *iterate, bool *arrived, bool *snapped) {
  enum { MAX_POINTS = 200 };
  KL_SCRATCH(scratch);
  const kl_path_options options = {.max_factor = target, .max_displacement = INFINITY, .steps = 4};
  walk w = {.options = &options, .newton = *problem, .owner = &scratch};
  KL_TRY(prepare(ctx, &scratch, &w));
  w.newton.rough = true;
  kl_iterate_copy(problem->structure, iterate, &w.here.at);
  KL_TRY(walk_path(ctx, &w, MAX_POINTS, arrived));
  *arrived &= w.here.point.stable;
  *snapped = false;
  for (size_t i = 0; i < w.count; i++) *snapped |= !w.points[i].stable;
  if (*arrived) kl_iterate_copy(problem->structure, &w.here.at, iterate);
  return KL_OK;
}
