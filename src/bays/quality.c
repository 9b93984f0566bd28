#include "bays/quality.h"

// A bay whose one end is narrower than this part of the other is nearly a triangle, whose corner
// would be a pole.
static const double most_taper = 0.0473;

// The tangent of the angle, in space, from a line to the parameter that it runs along: 65 degrees.
static const double most_skew = 2.17;

// The same for a link, which bends the bays beside it for no joint's sake: 25 degrees.
static const double most_link_skew = 0.463;

// The product of the slopes of a line of each direction. At 1 they would be parallel.
static const double most_alignment = 0.53;

// By how many elements two guides may overlap, as the two halves of a spliced stringer do.
static const double most_overlap = 0.0571;

static double sample(int i) {
  return (double)i / (KL_LINE_SAMPLES - 1);
}

static double across_at(const kl_bay_grid *grid, int direction, int line, double along) {
  return kl_bay_line_at(NULL, grid, direction, line, along).value.value;
}

kl_line_extent kl_bay_line_extent(const kl_bay_grid *grid, int direction, int line) {
  kl_line_extent extent = {INFINITY, 0, -INFINITY};
  for (int i = 0; i < KL_LINE_SAMPLES; i++) {
    const double across = across_at(grid, direction, line, sample(i));
    extent = (kl_line_extent){fmin(extent.least, across), extent.mean + across / KL_LINE_SAMPLES,
                              fmax(extent.greatest, across)};
  }
  extent.mean = kl_clamp(extent.mean, extent.least, extent.greatest);
  return extent;
}

double kl_bay_line_distance(const kl_bay_grid *grid, const kl_skin_scale *scale, int direction,
                            int line, const kl_joint_curve *curve, int side) {
  double distance = 0;
  for (size_t i = 0; i < curve->vertex_count; i++) {
    const double along = kl_clamp(kl_joint_curve_vertex(curve, i, side, 1 - direction).value, 0, 1);
    distance = fmax(
        distance,
        fabs(kl_spans_between(&scale->breaks[direction], across_at(grid, direction, line, along),
                              kl_joint_curve_vertex(curve, i, side, direction).value)));
  }
  return distance;
}

typedef struct inspection {
  const kl_bay_grid *grid;
  const kl_skin_scale *scale;
  double leniency;
  double slopes[2][2];  // of each direction's lines: the least and the greatest
} inspection;

static int guide_count(const kl_bay_line *line) {
  return line->rank == KL_FIXED_LINE ? 0 : line->guide_count;
}

// It is looked at all along, and at the corners of both its lines.
static bool bay_is_sound(inspection *job, int d, int bay) {
  const kl_bay_line *edges = &job->grid->lines[d].items[bay];
  const int corners[] = {2 * guide_count(&edges[0]), 2 * guide_count(&edges[1])};
  if (corners[0] + corners[1] == 0) return true;
  double narrowest = INFINITY, widest = 0;
  for (int i = -KL_LINE_SAMPLES; i < corners[0] + corners[1]; i++) {
    const int edge = i >= corners[0], corner = i - edge * corners[0];
    const double along = kl_clamp(
        i < 0 ? sample(-1 - i)
              : kl_guide_end(&job->grid->courses[d][bay + edge][corner / 2], corner % 2).value,
        0, 1);
    const kl_sloped low = kl_bay_line_at(NULL, job->grid, d, bay, along);
    const double high = across_at(job->grid, d, bay + 1, along);
    if (!(job->leniency * kl_spans_between(&job->scale->breaks[d], low.value.value, high) >=
          KL_NARROWEST_BAY))
      return false;
    narrowest = fmin(narrowest, high - low.value.value);
    widest = fmax(widest, high - low.value.value);
    job->slopes[d][0] = fmin(job->slopes[d][0], low.slope);
    job->slopes[d][1] = fmax(job->slopes[d][1], low.slope);
  }
  return job->leniency * narrowest >= most_taper * widest;
}

static bool links_are_sound(const inspection *job, int d, int line) {
  const kl_bay_lines *lines = &job->grid->lines[d];
  const kl_skin_scale *scale = job->scale;
  const int count = guide_count(&lines->items[line]);
  for (int g = 0; g < count - !lines->are_rings; g++) {
    const kl_hermite *a = &job->grid->courses[d][line][g].across,
                     *b = &job->grid->courses[d][line][(g + 1) % count].across;
    const double turn = g + 1 == count, from = a->x[a->count - 1].value, to = b->x[0].value;
    if (kl_spans_between(&scale->breaks[1 - d], to, from) - turn * scale->breaks[1 - d].span_count >
        job->leniency * most_overlap)
      return false;
    const double start = a->y[a->count - 1].value, shift = b->y[0].value - start;
    const double allowed = job->leniency * most_link_skew * fmax(to + turn - from, 0) *
                           scale->lengths[1 - d] / scale->lengths[d];
    const double excess = copysign(fmax(fabs(shift) - allowed, 0), shift);
    if (fabs(kl_spans_between(&scale->breaks[d], start, start + excess)) >
        job->leniency * KL_NARROWEST_BAY)
      return false;
  }
  return true;
}

bool kl_bay_grid_is_sound(const kl_bay_grid *grid, const kl_skin_scale *scale, double leniency) {
  inspection job = {grid, scale, leniency, {{0}}};
  for (int d = 0; d < 2; d++) {
    for (int i = 0; i + 1 < grid->lines[d].count; i++)
      if (!links_are_sound(&job, d, i) || !bay_is_sound(&job, d, i)) return false;
    const double steepest = fmax(-job.slopes[d][0], job.slopes[d][1]);
    if (steepest * scale->lengths[d] > sqrt(leniency) * most_skew * scale->lengths[1 - d])
      return false;
  }
  const double alignment =
      fmax(job.slopes[0][0] * job.slopes[1][0], job.slopes[0][1] * job.slopes[1][1]);
  return leniency * (1 - alignment) >= 1 - most_alignment;
}
