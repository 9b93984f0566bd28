#include "spline/area.h"

#include "base/quadrature.h"

enum { MAX_ORDER = 12, MAX_DEPTH = 32 };

typedef struct kl_area_cell {
  double from[2], width[2];
} cell;

typedef struct rule {
  int count;
  double points[MAX_ORDER], weights[MAX_ORDER];
} rule;

static rule rule_for(const kl_basis *basis, int fewer) {
  const int least = basis->count > 64 ? 4 : 6;  // short spans need few points
  const int count = (int)kl_clamp(basis->degree + least - 3, least, MAX_ORDER);
  rule r = {.count = basis->degree == 0 ? 1 : count - fewer};
  kl_gauss_rule(r.count, r.points, r.weights);
  return r;
}

// Also pulls `adjoint` back, unless `points_adjoint` is NULL.
static double integrate(kl_surface surface, cell c, const rule *by_u, const rule *by_v,
                        double adjoint, double *points_adjoint) {
  const bool curve = surface.space->dimension == 1;
  double sum = 0;
  for (int i = 0; i < by_u->count; i++) {
    for (int j = 0; j < by_v->count; j++) {
      const double u = c.from[0] + c.width[0] * by_u->points[i];
      const double v = c.from[1] + c.width[1] * by_v->points[j];
      const double weight = by_u->weights[i] * by_v->weights[j] * c.width[0] * c.width[1];
      kl_vec3 x[3];
      kl_surface_evaluate(surface, u, v, 1, x);
      const kl_vec3 element = curve ? x[KL_DU] : kl_vec3_cross(x[KL_DU], x[KL_DV]);
      sum += weight * kl_vec3_norm(element);
      if (!points_adjoint) continue;
      const kl_vec3 pull = kl_vec3_scale(adjoint * weight, kl_vec3_unit(element));
      const kl_vec3 adjoints[3] = {[KL_DU] = curve ? pull : kl_vec3_cross(x[KL_DV], pull),
                                   [KL_DV] = kl_vec3_cross(pull, x[KL_DU])};
      kl_surface_pull_back(surface.space, u, v, 1, adjoints, points_adjoint);
    }
  }
  return sum;
}

typedef struct integration {
  kl_context *ctx;
  kl_arena *owner;
  kl_surface surface;
  rule fine[2], coarse[2];
  double tolerance;  // for one cell
  kl_area_rule *measure;
} integration;

// Halves the cell across the direction in which a coarser rule disagrees most.
static kl_status add_cell(const integration *in, cell c, int depth) {
  const double value = integrate(in->surface, c, &in->fine[0], &in->fine[1], 0, NULL);
  const double errors[] = {
      fabs(value - integrate(in->surface, c, &in->coarse[0], &in->fine[1], 0, NULL)),
      fabs(value - integrate(in->surface, c, &in->fine[0], &in->coarse[1], 0, NULL))};
  const int along = errors[1] > errors[0];
  if (errors[along] > in->tolerance && depth < MAX_DEPTH) {
    c.width[along] /= 2;
    KL_TRY(add_cell(in, c, depth + 1));
    c.from[along] += c.width[along];
    return add_cell(in, c, depth + 1);
  }
  kl_area_rule *measure = in->measure;
  KL_GROW(in->ctx, in->owner, measure->cells, measure->count + 1);
  measure->cells[measure->count++] = c;
  measure->total += value;
  return KL_OK;
}

static cell span_cell(const kl_breaks breaks[2], int index) {
  const double *u = &breaks[0].at[index / breaks[1].span_count];
  const double *v = &breaks[1].at[index % breaks[1].span_count];
  return (cell){{u[0], v[0]}, {u[1] - u[0], v[1] - v[0]}};
}

kl_status kl_area_rule_compute(kl_context *ctx, kl_arena *owner, kl_surface surface,
                               kl_area_rule *measure) {
  KL_SCRATCH(scratch);
  *measure = (kl_area_rule){.cells = measure->cells};
  integration in = {.ctx = ctx, .owner = owner, .surface = surface, .measure = measure};
  kl_breaks breaks[2];
  for (int d = 0; d < 2; d++) {
    KL_TRY(kl_basis_breaks(ctx, &scratch, &surface.space->basis[d], &breaks[d]));
    in.fine[d] = rule_for(&surface.space->basis[d], 0);
    in.coarse[d] = rule_for(&surface.space->basis[d], 2);
  }
  const int count = breaks[0].span_count * breaks[1].span_count;
  const kl_extent extent = kl_surface_extent(surface);
  rule rough = {.count = 2};
  kl_gauss_rule(rough.count, rough.points, rough.weights);
  // The first term is the round-off in a surface that has no area.
  in.tolerance = 1e-14 * extent.magnitude * (surface.space->dimension == 1 ? 1 : extent.size);
  for (int i = 0; i < count; i++)
    in.tolerance += 1e-11 * integrate(surface, span_cell(breaks, i), &rough, &rough, 0, NULL);
  for (int i = 0; i < count; i++) KL_TRY(add_cell(&in, span_cell(breaks, i), 0));
  return KL_OK;
}

void kl_area_rule_pull_back(const kl_area_rule *measure, kl_surface surface, double adjoint,
                            double *points_adjoint) {
  const rule by_u = rule_for(&surface.space->basis[0], 0);
  const rule by_v = rule_for(&surface.space->basis[1], 0);
  for (size_t i = 0; i < measure->count; i++)
    integrate(surface, measure->cells[i], &by_u, &by_v, adjoint, points_adjoint);
}

// What must not turn abruptly along a line: its tangent if it is an edge, and the normal. Either
// is zero where the surface has collapsed.
typedef struct attitude {
  kl_vec3 vectors[2];
} attitude;

static attitude attitude_at(kl_surface surface, int direction, double along, double across,
                            double width, double negligible) {
  kl_vec3 x[3];
  kl_surface_evaluate(surface, direction == 0 ? along : across, direction == 0 ? across : along, 1,
                      x);
  const kl_vec3 tangent = x[KL_DU + direction], other = x[KL_DV - direction];
  attitude a = {0};
  if (kl_vec3_norm(tangent) * width <= negligible) return a;
  if (across == 0 || across == 1) a.vectors[0] = kl_vec3_unit(tangent);
  const kl_vec3 normal = kl_vec3_cross(kl_vec3_unit(tangent), other);
  if (kl_vec3_norm(normal) > negligible + 1e-3 * kl_vec3_norm(other))
    a.vectors[1] = kl_vec3_unit(normal);
  return a;
}

kl_status kl_surface_creases(kl_context *ctx, kl_arena *owner, kl_surface surface, int direction,
                             double angle, double **knots, int *count) {
  KL_SCRATCH(scratch);
  // The speed may vanish at a knot, so the two sides are looked at from slightly within.
  const double inset = 1e-5;
  const kl_extent extent = kl_surface_extent(surface);
  const double negligible = 1e-9 * extent.size + 1e-12 * extent.magnitude;
  kl_breaks breaks;
  double *lines;
  int line_count;
  attitude *before;  // where each line last had one: spans that have collapsed are passed over
  KL_TRY(kl_basis_breaks(ctx, &scratch, &surface.space->basis[direction], &breaks));
  KL_TRY(kl_basis_samples(ctx, &scratch, &surface.space->basis[1 - direction], 2, 8, &lines,
                          &line_count));
  KL_ALLOC(ctx, &scratch, before, (size_t)line_count);
  KL_ALLOC(ctx, owner, *knots, (size_t)breaks.span_count);
  *count = 0;
  for (int s = 0; s < breaks.span_count; s++) {
    const double width = breaks.at[s + 1] - breaks.at[s];
    bool creased = false;
    for (int l = 0; l < line_count; l++) {
      const attitude start = attitude_at(surface, direction, breaks.at[s] + inset * width, lines[l],
                                         width, negligible);
      const attitude end = attitude_at(surface, direction, breaks.at[s + 1] - inset * width,
                                       lines[l], width, negligible);
      for (int i = 0; i < 2; i++) {
        const kl_vec3 a = before[l].vectors[i], b = start.vectors[i];
        creased |= kl_vec3_norm(a) * kl_vec3_norm(b) > 0 && kl_vec3_dot(a, b) < cos(angle);
        if (kl_vec3_norm(b) + kl_vec3_norm(end.vectors[i]) > 0)
          before[l].vectors[i] = end.vectors[i];
      }
    }
    if (creased) (*knots)[(*count)++] = breaks.at[s];
  }
  return KL_OK;
}
