#include "bays/knots.h"

#include "bays/quality.h"

// A bay that is at most this much longer than a whole number of elements gets no further one.
static const double spare_length = 0.118;

// A line that strays by less than this, in elements, runs along a parameter.
static const double nearly_straight = 0.0473;

// Knots that are within this part of an element are much the same.
static const double alike = 0.118;

static kl_status add_break(kl_context *ctx, kl_arena *arena, kl_breaks *breaks, double at,
                           int multiplicity) {
  const int index = ++breaks->span_count;
  KL_GROW(ctx, arena, breaks->at, (size_t)index + 1);
  KL_GROW(ctx, arena, breaks->multiplicities, (size_t)index + 1);
  breaks->at[index] = at;
  breaks->multiplicities[index] = multiplicity;
  return KL_OK;
}

// Bending is sharpest beside a joint, so the first elements from a line have these shares of the
// others' length. That about halves the error of the stress there, at no cost.
static double share_of(int from_line) {
  return from_line == 0 ? 0.42 : from_line == 1 ? 0.71 : 1;
}

// Divides the way from the last break to a new one.
static kl_status extend(kl_context *ctx, kl_arena *arena, const kl_breaks *asked, int degree,
                        kl_breaks *breaks, double to, int multiplicity) {
  const double first = kl_spans_before(asked, breaks->at[breaks->span_count]),
               length = kl_spans_before(asked, to) - first;
  const int count = (int)fmax(ceil(length - spare_length), 1);
  const bool are_lines[] = {breaks->multiplicities[breaks->span_count] >= degree,
                            multiplicity >= degree};
  double *sums;
  KL_ALLOC(ctx, arena, sums, (size_t)count + 1);
  for (int i = 0; i < count; i++)
    sums[i + 1] =
        sums[i] + fmin(are_lines[0] ? share_of(i) : 1, are_lines[1] ? share_of(count - 1 - i) : 1);
  for (int i = 1; i < count; i++)
    KL_TRY(add_break(ctx, arena, breaks,
                     kl_after_spans(asked, first + length * sums[i] / sums[count]), 1));
  return add_break(ctx, arena, breaks, to, multiplicity);
}

static bool has_knot(const kl_basis *basis, double at) {
  const int span = kl_basis_span(basis, at);
  return fmin(at - basis->knots[span], basis->knots[span + 1] - at) <= KL_KNOT_RESOLUTION;
}

static bool is_straight(const kl_bay_grid *grid, const kl_breaks *asked, int direction, int line) {
  const kl_line_extent extent = kl_bay_line_extent(grid, direction, line);
  return kl_spans_between(asked, extent.least, extent.greatest) < nearly_straight;
}

kl_status kl_bay_basis(kl_context *ctx, kl_arena *owner, const kl_skin *skin,
                       const kl_skin_scale *scale, const kl_bay_grid *grid, int direction,
                       kl_basis *basis) {
  KL_SCRATCH(scratch);
  const kl_bay_lines *lines = &grid->lines[direction];
  const kl_breaks *asked = &scale->breaks[direction];
  const int degree = skin->start[direction].degree;
  kl_breaks breaks = {.span_count = -1};
  KL_TRY(add_break(ctx, &scratch, &breaks, 0, degree + 1));
  for (int bay = 0, b = 0; bay + 1 < lines->count; bay++) {
    const kl_bay_line *edges = &lines->items[bay];
    const bool keeps_own =
        is_straight(grid, asked, direction, bay) && is_straight(grid, asked, direction, bay + 1);
    const double from = kl_spans_before(asked, edges[0].at),
                 to = kl_spans_before(asked, edges[1].at);
    int multiplicity = degree + edges[1].is_step;
    for (; b <= asked->span_count && b < to + KL_NARROWEST_BAY; b++) {
      if (fabs(asked->at[b] - edges[1].at) <= KL_KNOT_RESOLUTION &&
          asked->multiplicities[b] > degree)
        multiplicity = degree + 1;
      if (keeps_own && b > from + KL_NARROWEST_BAY && b < to - KL_NARROWEST_BAY &&
          has_knot(&skin->own[direction], asked->at[b]))
        KL_TRY(
            extend(ctx, &scratch, asked, degree, &breaks, asked->at[b], asked->multiplicities[b]));
      if (b > to) break;  // it may belong to the next line too
    }
    KL_TRY(extend(ctx, &scratch, asked, degree, &breaks, edges[1].at, multiplicity));
  }
  return kl_basis_from_breaks(ctx, owner, degree, breaks.span_count, breaks.at,
                              breaks.multiplicities, basis);
}

// The knots from `first` on that end at the next kink.
static int bay_end(const kl_basis *basis, int first) {
  int end = first + 1;
  while (basis->knots[end] != basis->knots[end + basis->degree - 1]) end++;
  return end;
}

bool kl_bay_bases_divide_alike(const kl_basis *a, const kl_basis *b) {
  if (a->degree != b->degree || a->count != b->count) return false;
  for (int i = a->degree; i < a->count; i++)
    if ((a->knots[i] == a->knots[i + 1]) != (b->knots[i] == b->knots[i + 1])) return false;
  return true;
}

bool kl_bay_bases_are_alike(const kl_basis *a, const kl_basis *b, bool by_bays) {
  if (!kl_bay_bases_divide_alike(a, b)) return false;
  const double *x = a->knots, *y = b->knots;
  for (int first = a->degree, end; first < a->count; first = end + a->degree - 1) {
    while (x[first] == x[first + 1]) first++;
    end = bay_end(a, first);
    const double stretch = by_bays ? (x[end] - x[first]) / (y[end] - y[first]) : 1;
    for (int i = first + 1; i <= end; i++) {
      const double other = by_bays ? x[first] + stretch * (y[i] - y[first]) : y[i];
      if (x[i] > x[i - 1] && fabs(other - x[i]) > alike * (x[i] - x[i - 1])) return false;
    }
  }
  return true;
}
