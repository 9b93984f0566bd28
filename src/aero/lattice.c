#include "aero/lattice.h"

// An end that is this near the mirror, as a fraction of the span, is taken to be on it.
static const double on_mirror = 2e-3;

static kl_vec3 point_on(kl_surface surface, double u, double v) {
  kl_vec3 point;
  kl_surface_evaluate(surface, u, v, 0, &point);
  return point;
}

static double width_between(kl_vec3 a, kl_vec3 b) {
  return hypot(a.y - b.y, a.z - b.z);
}

double kl_lattice_chord_fraction(const kl_lattice *lattice, double row) {
  return (1 - cos(M_PI * (2 * row + 1) / (2 * lattice->rows + 1))) / 2;
}

static double span_fraction(const kl_lattice *lattice, double station) {
  return (1 - cos(M_PI * station / lattice->strips_each)) / 2;
}

static double u_at_chord_fraction(kl_surface surface, double v, double fraction) {
  const kl_vec3 nose = point_on(surface, 0, v), chord = kl_vec3_sub(point_on(surface, 1, v), nose);
  const double square = kl_vec3_dot(chord, chord);
  if (fraction == 1 || sqrt(square) < 1e-9 * kl_surface_extent(surface).size) return fraction;
  double low = 0, high = 1;
  while (high - low > 1e-14) {
    const double u = (low + high) / 2;
    const double reach = kl_vec3_dot(kl_vec3_sub(point_on(surface, u, v), nose), chord);
    *(reach < fraction * square ? &low : &high) = u;
  }
  return low;
}

enum { SPAN_STEPS = 1024 };

// What is measured of a surface in order to lay it out.
typedef struct outline {
  kl_surface surface;
  double reach[SPAN_STEPS + 1];  // along the mid-chord, across the flow, at equal steps of v
  bool sealed[2];                // whether each end is on the mirror
  int group;
} outline;

static double v_at_span_fraction(const outline *of, double fraction) {
  if (fraction <= 0 || fraction >= 1) return fraction;
  const double wanted = fraction * of->reach[SPAN_STEPS];
  int i = 0;
  while (of->reach[i + 1] < wanted) i++;
  return (i + (wanted - of->reach[i]) / (of->reach[i + 1] - of->reach[i])) / SPAN_STEPS;
}

static kl_status check_mirror(kl_context *ctx, int number, outline *of) {
  const double span = of->reach[SPAN_STEPS], near = on_mirror * span;
  double least = INFINITY, greatest = -INFINITY;
  for (int i = 0; i < 3 * 17; i++) {
    const double y = point_on(of->surface, (i % 3) / 2.0, floor(i / 3.0) / 16).y;
    least = fmin(least, y), greatest = fmax(greatest, y);
  }
  if (least < -near && greatest > near)
    return KL_FAIL(ctx, KL_BAD_INPUT,
                   "surface %d crosses the mirror, y = 0: give half of it, or no mirror", number);
  if (least >= -near && greatest <= near)
    return KL_FAIL(ctx, KL_BAD_INPUT,
                   "surface %d lies in the mirror, y = 0, where it has no load: leave it out",
                   number);
  for (int end = 0; end < 2; end++)
    of->sealed[end] = fabs(point_on(of->surface, 0, end).y) <= near &&
                      fabs(point_on(of->surface, 1, end).y) <= near;
  return KL_OK;
}

static kl_status measure(kl_context *ctx, kl_surface surface, int number, outline *of) {
  of->surface = surface;
  kl_vec3 last = point_on(surface, 0.5, 0);
  for (int i = 1; i <= SPAN_STEPS; i++) {
    const double v = (double)i / SPAN_STEPS;
    const kl_vec3 next = point_on(surface, 0.5, v);
    of->reach[i] = of->reach[i - 1] + width_between(last, next);
    last = next;
  }
  for (int quarter = 1; quarter < 4; quarter++) {
    const double v = quarter / 4.0;
    const kl_vec3 chord = kl_vec3_sub(point_on(surface, 1, v), point_on(surface, 0, v));
    if (!(chord.x > 0.5 * kl_vec3_norm(chord)))
      return KL_FAIL(ctx, KL_BAD_INPUT,
                     "on surface %d, u must run with the air, along +x from the leading edge, and "
                     "it runs along (%.3g, %.3g, %.3g): use surface:reverse or surface:transpose",
                     number, chord.x, chord.y, chord.z);
  }
  if (!(of->reach[SPAN_STEPS] > 1e-6 * kl_surface_extent(surface).size))
    return KL_FAIL(ctx, KL_BAD_INPUT, "surface %d has no span across the air, which runs along x",
                   number);
  return KL_OK;
}

// Whether the middle of an end of `a` lies on the chord of an end of `b`.
static bool ends_on(kl_surface a, kl_surface b) {
  for (int ends = 0; ends < 4; ends++) {
    const int of_a = ends / 2, of_b = ends % 2;
    const kl_vec3 nose = point_on(b, 0, of_b), chord = kl_vec3_sub(point_on(b, 1, of_b), nose);
    const kl_vec3 middle = kl_vec3_add(point_on(a, 0, of_a), point_on(a, 1, of_a));
    const kl_vec3 offset = kl_vec3_sub(kl_vec3_scale(0.5, middle), nose);
    const double square = kl_vec3_dot(chord, chord), along = kl_vec3_dot(offset, chord);
    if (along > 0 && along < square && kl_vec3_norm(kl_vec3_cross(offset, chord)) < 0.02 * square)
      return true;
  }
  return false;
}

static void group_surfaces(outline *outlines, int count) {
  for (int s = 0; s < count; s++) {
    outlines[s].group = s;
    for (int other = 0; other < s; other++) {
      const kl_surface a = outlines[s].surface, b = outlines[other].surface;
      if (!ends_on(a, b) && !ends_on(b, a)) continue;
      const int merged = outlines[other].group;
      for (int i = 0; i < s; i++)
        if (outlines[i].group == merged) outlines[i].group = s;
    }
  }
}

static void place_points(const outline *of, int surface, kl_lattice *lattice) {
  for (int j = 0; j <= lattice->strips_each; j++) {
    const int station = surface * (lattice->strips_each + 1) + j;
    const double v = v_at_span_fraction(of, span_fraction(lattice, j));
    for (int row = 0; row <= lattice->rows; row++) {
      double *at = &lattice->parameters[2 * kl_lattice_point(lattice, station, row)];
      at[0] = u_at_chord_fraction(of->surface, v, kl_lattice_chord_fraction(lattice, row));
      at[1] = v;
    }
    if (j == lattice->strips_each) break;
    const double inner = span_fraction(lattice, j), outer = span_fraction(lattice, j + 1);
    lattice->strips[station - surface] = (kl_lattice_strip){
        station, of->group, (span_fraction(lattice, j + 0.5) - inner) / (outer - inner)};
  }
}

// The slope at x of the polynomial that is 1 at knots[which], and 0 at the others.
static double lagrange_slope(const double *knots, int count, int which, double x) {
  double value = 1, logarithmic_slope = 0;
  for (int i = 0; i < count; i++) {
    if (i == which) continue;
    value *= (x - knots[i]) / (knots[which] - knots[i]);
    logarithmic_slope += 1 / (x - knots[i]);
  }
  return value * logarithmic_slope;
}

// The place lies in the ring. The chord's tangent is a cubic's: the ring's own would miss some of
// the camber.
static kl_panel_stencil stencil_of(const kl_lattice *lattice, int panel) {
  const kl_lattice_strip *strip = &lattice->strips[panel / lattice->rows];
  const int row = panel % lattice->rows, lines = lattice->rows < 3 ? lattice->rows + 1 : 4;
  const int first = (int)kl_clamp(row - 1, 0, lattice->rows + 1 - lines);
  double knots[4] = {0};
  for (int i = 0; i < lines; i++) knots[i] = kl_lattice_chord_fraction(lattice, first + i);
  const double x = kl_lattice_chord_fraction(lattice, row + 0.5), *ends = &knots[row - first];
  const double aft = (x - ends[0]) / (ends[1] - ends[0]);
  kl_panel_stencil stencil = {0};
  for (int i = 0; i < lines; i++) {
    const double along = first + i == row ? 1 - aft : first + i == row + 1 ? aft : 0;
    const double slope = lagrange_slope(knots, lines, i, x);
    for (int side = 0; side < 2; side++) {
      const int n = stencil.count++;
      const double across = side ? strip->middle : 1 - strip->middle;
      stencil.points[n] = kl_lattice_point(lattice, strip->station + side, first + i);
      stencil.place[n] = along * across;
      stencil.chord[n] = slope * across;
      stencil.span[n] = side ? along : -along;
    }
  }
  return stencil;
}

static void add_bound_vortices(kl_lattice *lattice) {
  for (int panel = 0; panel < lattice->panel_count; panel++) {
    const int row = panel % lattice->rows;
    const kl_lattice_strip *strip = &lattice->strips[panel / lattice->rows];
    lattice->vortices[lattice->vortex_count++] =
        (kl_vortex){.from = kl_lattice_point(lattice, strip->station, row),
                    .to = kl_lattice_point(lattice, strip->station + 1, row),
                    .rings = {panel, row > 0 ? panel - 1 : KL_NO_RING},
                    .strip = panel / lattice->rows,
                    .group = strip->group,
                    .share = strip->middle};
  }
}

// On the mirror they would cancel with their images. Left out, they also open no gap where the
// root strays from it a little.
static void add_trailing_vortices(const outline *of, int surface, bool wake, kl_lattice *lattice) {
  const int rows = lattice->rows, strips = lattice->strips_each;
  for (int j = of->sealed[0]; j <= strips - of->sealed[1]; j++) {
    const double spacing =
        span_fraction(lattice, fmin(j + 0.5, strips)) - span_fraction(lattice, fmax(j - 0.5, 0));
    for (int row = wake ? rows - 1 : 0; row < rows; row++) {
      const int outer_ring = (surface * strips + j) * rows + row;
      const int from = kl_lattice_point(lattice, surface * (strips + 1) + j, row + wake);
      lattice->vortices[lattice->vortex_count++] = (kl_vortex){
          .from = from,
          .to = wake ? KL_DOWNSTREAM : from + 1,
          .rings = {j > 0 ? outer_ring - rows : KL_NO_RING, j < strips ? outer_ring : KL_NO_RING},
          .strip = -1,
          .group = of->group,
          .share = 0.5,
          .core = fmax(spacing, 0.5 / strips) * of->reach[SPAN_STEPS]};
    }
  }
}

kl_status kl_lattice_lay_out(kl_context *ctx, kl_arena *owner, const kl_surface *surfaces,
                             int surface_count, int rows, int strips_each, bool mirrored,
                             kl_lattice *lattice) {
  KL_SCRATCH(scratch);
  const double panels = (double)surface_count * rows * strips_each;
  if (panels > KL_MAX_PANELS)
    return KL_FAIL(ctx, KL_BAD_INPUT, "%.0f panels are more than the limit of %d", panels,
                   KL_MAX_PANELS);
  *lattice = (kl_lattice){.rows = rows,
                          .strips_each = strips_each,
                          .mirrored = mirrored,
                          .strip_count = surface_count * strips_each,
                          .panel_count = (int)panels,
                          .point_count = surface_count * (strips_each + 1) * (rows + 1)};
  outline *outlines;
  KL_ALLOC(ctx, &scratch, outlines, surface_count);
  KL_ALLOC(ctx, owner, lattice->strips, lattice->strip_count);
  KL_ALLOC(ctx, owner, lattice->stencils, lattice->panel_count);
  KL_ALLOC(ctx, owner, lattice->vortices, lattice->panel_count + lattice->point_count);
  KL_ALLOC(ctx, owner, lattice->parameters, 2 * lattice->point_count);
  for (int s = 0; s < surface_count; s++) {
    KL_TRY(measure(ctx, surfaces[s], s + 1, &outlines[s]));
    if (mirrored) KL_TRY(check_mirror(ctx, s + 1, &outlines[s]));
  }
  group_surfaces(outlines, surface_count);
  for (int s = 0; s < surface_count; s++) place_points(&outlines[s], s, lattice);
  for (int p = 0; p < lattice->panel_count; p++) lattice->stencils[p] = stencil_of(lattice, p);
  add_bound_vortices(lattice);
  for (int s = 0; s < surface_count; s++) add_trailing_vortices(&outlines[s], s, false, lattice);
  lattice->first_wake = lattice->vortex_count;
  for (int s = 0; s < surface_count; s++) add_trailing_vortices(&outlines[s], s, true, lattice);
  return KL_OK;
}

static kl_vec3 gather(const kl_panel_stencil *stencil, const double *weights,
                      const double *points) {
  kl_vec3 sum = {0};
  for (int n = 0; n < stencil->count; n++)
    sum = kl_vec3_step(sum, weights[n], kl_vec3_load(&points[3 * stencil->points[n]]));
  return sum;
}

static void scatter(const kl_panel_stencil *stencil, const double *weights, kl_vec3 seed,
                    double *adjoint) {
  for (int n = 0; n < stencil->count; n++)
    kl_vec3_accumulate(&adjoint[3 * stencil->points[n]], weights[n], seed);
}

kl_lattice_panel kl_lattice_panel_at(const kl_lattice *lattice, const double *points, int panel) {
  const kl_panel_stencil *stencil = &lattice->stencils[panel];
  const kl_vec3 chord = gather(stencil, stencil->chord, points),
                span = gather(stencil, stencil->span, points);
  return (kl_lattice_panel){gather(stencil, stencil->place, points), chord, span,
                            kl_vec3_unit(kl_vec3_cross(chord, span))};
}

void kl_lattice_panel_pull_back(const kl_lattice *lattice, const double *points, int panel,
                                kl_lattice_panel seed, double *points_adjoint) {
  const kl_panel_stencil *stencil = &lattice->stencils[panel];
  const kl_lattice_panel at = kl_lattice_panel_at(lattice, points, panel);
  const kl_vec3 by_cross =
      kl_vec3_scale(1 / kl_vec3_norm(kl_vec3_cross(at.chord, at.span)),
                    kl_vec3_step(seed.normal, -kl_vec3_dot(seed.normal, at.normal), at.normal));
  scatter(stencil, stencil->place, seed.place, points_adjoint);
  scatter(stencil, stencil->chord, kl_vec3_add(seed.chord, kl_vec3_cross(at.span, by_cross)),
          points_adjoint);
  scatter(stencil, stencil->span, kl_vec3_add(seed.span, kl_vec3_cross(by_cross, at.chord)),
          points_adjoint);
}

double kl_lattice_chord(const kl_lattice *lattice, const double *points, int strip) {
  const kl_lattice_strip *of = &lattice->strips[strip];
  kl_vec3 chord = {0};
  for (int side = 0; side < 2; side++) {
    const double *first = &points[3 * kl_lattice_point(lattice, of->station + side, 0)];
    chord = kl_vec3_step(chord, side ? of->middle : 1 - of->middle,
                         kl_vec3_sub(kl_vec3_load(first + 3 * lattice->rows), kl_vec3_load(first)));
  }
  return kl_vec3_norm(chord) / (1 - kl_lattice_chord_fraction(lattice, 0));
}

void kl_lattice_incidence(const kl_lattice *lattice, const double *points, const double *motion,
                          double *incidence) {
  for (int panel = 0; panel < lattice->panel_count; panel++) {
    const kl_panel_stencil *stencil = &lattice->stencils[panel];
    const kl_lattice_panel at = kl_lattice_panel_at(lattice, points, panel);
    incidence[panel] =
        -kl_vec3_dot(at.normal, gather(stencil, stencil->chord, motion)) / kl_vec3_norm(at.chord);
  }
}

void kl_lattice_incidence_pull_back(const kl_lattice *lattice, const double *points,
                                    const double *motion, const double *seed,
                                    double *points_adjoint, double *motion_adjoint) {
  for (int panel = 0; panel < lattice->panel_count; panel++) {
    if (seed[panel] == 0) continue;
    const kl_panel_stencil *stencil = &lattice->stencils[panel];
    const kl_lattice_panel at = kl_lattice_panel_at(lattice, points, panel);
    const double length = kl_vec3_norm(at.chord), scale = -seed[panel] / length;
    scatter(stencil, stencil->chord, kl_vec3_scale(scale, at.normal), motion_adjoint);
    if (!points_adjoint) continue;
    const kl_vec3 turn = kl_vec3_scale(scale, gather(stencil, stencil->chord, motion));
    const kl_lattice_panel by = {
        .chord = kl_vec3_scale(-kl_vec3_dot(turn, at.normal) / (length * length), at.chord),
        .normal = turn};
    kl_lattice_panel_pull_back(lattice, points, panel, by, points_adjoint);
  }
}
