// The bound is a p-norm over fixed samples, as that on stress is. A spline's curvature can peak far
// more sharply than any samples show, and an optimizer would hide a fold between them. So the peak
// itself is also climbed to, and stands for the bound wherever it is the greater.
#include "geometry/max_curvature.h"

#include "geometry/surface_integral.h"
#include "spline/curvature.h"
#include "trim/region.h"

enum { STEPS = 4, SAMPLES = (STEPS + 1) * (STEPS + 1) };  // across a cell, and in it

// The sum of the samples' weights, which keeps the margin the same however many spans there are.
static const double TOTAL_WEIGHT = 1e5;

// Of a cell: samples keep this far inside it, since the curvature may jump at a knot.
static const double INSET = 1e-9;

// A cell is climbed in if its best sample has this share of the best of all. The climb ends with
// steps of this share of the cell, where the value is flat to round-off.
static const double PROMISING = 0.3, LAST_STEP = 1e-8;

typedef struct sample {
  double at[2], principal[2];
  double magnitude;  // of the greater; -1 where there is no surface
} sample;

typedef struct bound_node {
  kl_node node;
  kl_geometry *surface;
  double sharpness;
  kl_breaks grid[2];
  kl_region region;
  size_t cell_count;
  sample *samples;  // cell after cell
  sample peak;
} bound_node;

static sample sample_in(const bound_node *self, size_t cell, const double fractions[2]) {
  const size_t columns = (size_t)self->grid[1].span_count;
  const double *ends[2] = {&self->grid[0].at[cell / columns], &self->grid[1].at[cell % columns]};
  sample s = {.magnitude = -1};
  for (int d = 0; d < 2; d++)
    s.at[d] = ends[d][0] + kl_clamp(fractions[d], INSET, 1 - INSET) * (ends[d][1] - ends[d][0]);
  kl_curvature found;
  if (!kl_region_contains(&self->region, s.at[0], s.at[1]) ||
      !kl_surface_curvature(kl_geometry_surface(self->surface), s.at[0], s.at[1], &found))
    return s;
  for (int i = 0; i < 2; i++) s.principal[i] = found.principal[i];
  s.magnitude = fmax(found.principal[0], -found.principal[1]);
  return s;
}

static void sample_fractions(int index, double fractions[2]) {
  const int row = index / (STEPS + 1);
  fractions[0] = (double)row / STEPS;
  fractions[1] = (double)(index % (STEPS + 1)) / STEPS;
}

// A compass search from the cell's best sample, unless that is below `least`.
static sample climb(const bound_node *self, size_t cell, double least) {
  enum { MOST_TRIALS = 200 };  // along a level ridge, round-off alone would lead it on
  const sample *samples = &self->samples[cell * SAMPLES];
  int start = 0;
  for (int i = 1; i < SAMPLES; i++)
    if (samples[i].magnitude > samples[start].magnitude) start = i;
  sample best = samples[start];
  if (best.magnitude < least) return best;
  double at[2], step = 0.5 / STEPS;
  sample_fractions(start, at);
  for (int trial = 0; trial < MOST_TRIALS && step > LAST_STEP; trial++) {
    const double before = best.magnitude;
    for (int way = 0; way < 4; way++) {
      double next[2] = {at[0], at[1]};
      next[way / 2] = kl_clamp(next[way / 2] + (way % 2 ? step : -step), 0, 1);
      const sample found = sample_in(self, cell, next);
      if (found.magnitude > best.magnitude) best = found, at[0] = next[0], at[1] = next[1];
    }
    if (best.magnitude <= before * (1 + 1e-14)) step /= 2;
  }
  return best;
}

static double sample_weight(const bound_node *self) {
  return fmax(1, TOTAL_WEIGHT / (double)(self->cell_count * SAMPLES));
}

static double p_norm(const bound_node *self, double scale) {
  double sum = 0;
  for (size_t n = 0; n < self->cell_count * SAMPLES; n++)
    for (int i = 0; i < 2; i++)
      sum += pow(fabs(self->samples[n].principal[i]) / scale, self->sharpness);
  return scale * pow(sample_weight(self) * sum, 1 / self->sharpness);
}

static kl_status bound_forward(kl_context *ctx, kl_node *node) {
  bound_node *self = (bound_node *)node;
  double greatest = -1;
  for (size_t n = 0; n < self->cell_count * SAMPLES; n++) {
    double fractions[2];
    sample_fractions((int)(n % SAMPLES), fractions);
    self->samples[n] = sample_in(self, n / SAMPLES, fractions);
    greatest = fmax(greatest, self->samples[n].magnitude);
  }
  if (greatest < 0)
    return KL_FAIL(ctx, KL_BAD_DESIGN, "%s has no curvature, as it has next to no area",
                   kl_geometry_label_of(self->surface).text);
  self->peak = (sample){0};
  for (size_t cell = 0; cell < self->cell_count && greatest > 0; cell++) {
    const sample found = climb(self, cell, PROMISING * greatest);
    if (found.magnitude > self->peak.magnitude) self->peak = found;
  }
  node->value[0] =
      fmax(self->peak.magnitude, self->sharpness > 0 && greatest > 0 ? p_norm(self, greatest) : 0);
  return KL_OK;
}

static void pull_back_sample(const bound_node *self, const sample *s, const double adjoints[2]) {
  kl_curvature found;
  kl_vec3 by_x[KL_DVV + 1];
  if (!kl_surface_curvature(kl_geometry_surface(self->surface), s->at[0], s->at[1], &found)) return;
  kl_curvature_pull_back(&found, adjoints, by_x);
  kl_surface_pull_back(&self->surface->space, found.at[0], found.at[1], 2, by_x,
                       self->surface->points->adjoint);
}

// To first order, it does not matter that the peak slides.
static kl_status bound_backward(kl_context *ctx, kl_node *node) {
  (void)ctx;
  const bound_node *self = (bound_node *)node;
  const double bound = node->value[0], seed = node->adjoint[0];
  if (bound == 0) return KL_OK;
  if (bound == self->peak.magnitude) {
    const bool first = self->peak.principal[0] == bound;
    pull_back_sample(self, &self->peak, (double[]){first ? seed : 0, first ? 0 : -seed});
    return KL_OK;
  }
  for (const sample *s = self->samples; s < self->samples + self->cell_count * SAMPLES; s++) {
    double adjoints[2];
    for (int i = 0; i < 2; i++)
      adjoints[i] =
          seed * sample_weight(self) *
          copysign(pow(fabs(s->principal[i]) / bound, self->sharpness - 1), s->principal[i]);
    if (s->magnitude > 0) pull_back_sample(self, s, adjoints);
  }
  return KL_OK;
}

kl_status kl_geometry_max_curvature(kl_context *ctx, kl_arena *owner, kl_geometry *surface,
                                    double sharpness, kl_node **bound) {
  static const kl_node_type type = {"a curvature", bound_forward, bound_backward, false};
  bound_node *self;
  KL_NEW_NODE(ctx, owner, self, &type, &surface->points, 1, 1);
  kl_arena *arena = &self->node.object.arena;
  KL_TRY(kl_arena_hold(ctx, arena, surface));
  self->surface = surface;
  self->sharpness = sharpness;
  const bool fixed_trim = surface->trim && !surface->trim_points->varies;
  if (fixed_trim) KL_TRY(kl_node_evaluate(ctx, surface->trim_points));
  kl_surface outline = kl_geometry_surface(surface);
  if (!fixed_trim) outline.trim = NULL;
  KL_TRY(kl_region_create(ctx, arena, outline, &self->region));
  KL_TRY(kl_surface_fine_grid(ctx, arena, outline, self->grid));
  self->cell_count = (size_t)self->grid[0].span_count * (size_t)self->grid[1].span_count;
  KL_ALLOC(ctx, arena, self->samples, self->cell_count * SAMPLES);
  *bound = &self->node;
  return KL_OK;
}
