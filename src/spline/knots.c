#include "spline/knots.h"

#include <stdlib.h>

#include "spline/point.h"

kl_status kl_basis_rescale(kl_context *ctx, kl_arena *owner, const kl_basis *basis,
                           kl_basis *scaled) {
  const size_t count = (size_t)basis->count + basis->degree + 1;
  const double low = basis->knots[basis->degree], high = basis->knots[basis->count];
  double *knots;
  KL_ALLOC(ctx, owner, knots, count);
  for (size_t i = 0; i < count; i++) {
    knots[i] = (basis->knots[i] - low) / (high - low);
    if (fabs(knots[i]) < KL_KNOT_RESOLUTION)
      knots[i] = 0;
    else if (fabs(knots[i] - 1) < KL_KNOT_RESOLUTION)
      knots[i] = 1;
    else if (i > 0 && knots[i] - knots[i - 1] < KL_KNOT_RESOLUTION)
      knots[i] = knots[i - 1];
  }
  *scaled = (kl_basis){basis->degree, basis->count, knots};
  return KL_OK;
}

kl_status kl_basis_restrict(kl_context *ctx, kl_arena *owner, const kl_basis *basis, double low,
                            double high, kl_basis *part) {
  const int degree = basis->degree;
  double *knots;
  KL_ALLOC(ctx, owner, knots, (size_t)basis->count + degree + 1);
  int count = 0;
  while (count <= degree) knots[count++] = low;
  for (int i = degree + 1; i < basis->count; i++)
    if (basis->knots[i] > low && basis->knots[i] < high) knots[count++] = basis->knots[i];
  for (int a = 0; a <= degree; a++) knots[count + a] = high;
  *part = (kl_basis){degree, count, knots};
  return KL_OK;
}

static kl_status check_knots(kl_context *ctx, const kl_basis *basis, const char *what) {
  const double *knots = basis->knots;
  for (int i = 0; i <= basis->count + basis->degree; i++) {
    if (!isfinite(knots[i] - knots[0]))
      return KL_FAIL(ctx, KL_BAD_INPUT, "%sknot %d is not finite", what, i + 1);
    if (i > 0 && knots[i] < knots[i - 1])
      return KL_FAIL(ctx, KL_BAD_INPUT, "%sknots must not decrease, but knot %d is %g, after %g",
                     what, i + 1, knots[i], knots[i - 1]);
  }
  const double range = knots[basis->count] - knots[basis->degree];
  if (!(range > 0) || !isfinite((knots[basis->count + basis->degree] - knots[0]) / range))
    return KL_FAIL(ctx, KL_BAD_INPUT, "%sknots %d to %d are equal, which leaves no span", what,
                   basis->degree + 1, basis->count + 1);
  return KL_OK;
}

kl_status kl_basis_normalize(kl_context *ctx, kl_arena *owner, const kl_basis *given,
                             const char *what, kl_basis *scaled, kl_basis *open) {
  const int degree = given->degree;
  if (degree < 1 || degree > KL_MAX_DEGREE)
    return KL_FAIL(ctx, KL_BAD_INPUT, "%sthe degree must be from 1 to %d, not %d", what,
                   KL_MAX_DEGREE, degree);
  if (given->count <= degree)
    return KL_FAIL(ctx, KL_BAD_INPUT, "%sdegree %d needs at least %d control points, not %d", what,
                   degree, degree + 1, given->count);
  if (given->knots) {
    KL_TRY(check_knots(ctx, given, what));
    KL_TRY(kl_basis_rescale(ctx, owner, given, scaled));
  } else {
    KL_TRY(kl_basis_uniform(ctx, owner, degree, given->count, scaled));
  }
  KL_TRY(kl_basis_restrict(ctx, owner, scaled, 0, 1, open));
  for (int i = degree + 1; i + degree < open->count; i++)
    if (open->knots[i] == open->knots[i + degree])
      return KL_FAIL(ctx, KL_BAD_INPUT,
                     "%sthe knot at %g of the range is repeated more than the degree, %d, "
                     "which would tear the spline",
                     what, open->knots[i], degree);
  return KL_OK;
}

kl_status kl_basis_unite(kl_context *ctx, kl_arena *owner, const kl_basis *a, const kl_basis *b,
                         kl_basis *united) {
  KL_SCRATCH(scratch);
  const kl_basis *bases[] = {a, b};
  const int degree = a->degree > b->degree ? a->degree : b->degree;
  kl_breaks own[2], all = {0};
  for (int i = 0; i < 2; i++) KL_TRY(kl_basis_breaks(ctx, &scratch, bases[i], &own[i]));
  KL_ALLOC(ctx, &scratch, all.at, (size_t)own[0].span_count + own[1].span_count);
  KL_ALLOC(ctx, &scratch, all.multiplicities, (size_t)own[0].span_count + own[1].span_count);
  for (int next[2] = {1, 1}; all.at[all.span_count] < 1;) {
    const int s = ++all.span_count;
    all.at[s] = fmin(own[0].at[next[0]], own[1].at[next[1]]);
    for (int i = 0; i < 2; i++) {
      if (own[i].at[next[i]] - all.at[s] >= KL_KNOT_RESOLUTION / 2) continue;
      const int needed = own[i].multiplicities[next[i]++] + degree - bases[i]->degree;
      if (needed > all.multiplicities[s]) all.multiplicities[s] = needed;
    }
  }
  return kl_basis_from_breaks(ctx, owner, degree, all.span_count, all.at, all.multiplicities,
                              united);
}

kl_status kl_basis_subdivide(kl_context *ctx, kl_arena *owner, const kl_basis *basis, int degree,
                             const int *parts, kl_basis *fine) {
  KL_SCRATCH(scratch);
  if (degree < basis->degree) degree = basis->degree;
  kl_breaks own, all = {0};
  KL_TRY(kl_basis_breaks(ctx, &scratch, basis, &own));
  for (int s = 0; s < own.span_count; s++) {
    const int count = parts ? parts[s] : 1;
    KL_GROW(ctx, &scratch, all.at, (size_t)all.span_count + count + 1);
    KL_GROW(ctx, &scratch, all.multiplicities, (size_t)all.span_count + count + 1);
    for (int i = 0; i < count; i++, all.span_count++) {
      all.at[all.span_count] = own.at[s] + (own.at[s + 1] - own.at[s]) * i / count;
      all.multiplicities[all.span_count] =
          i > 0 ? 1 : own.multiplicities[s] + degree - basis->degree;
    }
  }
  return kl_basis_from_breaks(ctx, owner, degree, all.span_count, all.at, all.multiplicities, fine);
}

void kl_spline_span_lengths(const kl_space *space, const double *points, int direction,
                            const kl_breaks *breaks, double *lengths) {
  enum { LINES = 9, CHORDS = 8 };
  const int across[] = {(direction + 1) % 3, (direction + 2) % 3};
  const int lines[] = {across[0] < space->dimension ? LINES : 1,
                       across[1] < space->dimension ? LINES : 1};
  for (int s = 0; s < breaks->span_count; s++) {
    lengths[s] = 0;
    for (int line = 0; line < lines[0] * lines[1]; line++) {
      const int row = line / lines[1], column = line % lines[1];
      double at[3], length = 0;
      at[across[0]] = row / (LINES - 1.0);
      at[across[1]] = column / (LINES - 1.0);
      kl_vec3 previous = {0};
      for (int i = 0; i <= CHORDS; i++) {
        at[direction] = breaks->at[s] + (breaks->at[s + 1] - breaks->at[s]) * i / CHORDS;
        const kl_vec3 point = kl_spline_evaluate(space, points, at, NULL);
        if (i > 0) length += kl_vec3_distance(point, previous);
        previous = point;
      }
      lengths[s] = fmax(lengths[s], length);
    }
  }
}

typedef struct claim {
  int span;
  double rank[2];  // the greater comes first
} claim;

static int compare_claims(const void *a, const void *b) {
  const claim *x = a, *y = b;
  for (int i = 0; i < 2; i++)
    if (x->rank[i] != y->rank[i]) return x->rank[i] > y->rank[i] ? -1 : 1;
  return x->span - y->span;
}

// Cuts the spans into parts no longer than `longest`, and returns how many that makes.
static double cut(const kl_breaks *breaks, double longest, int *parts) {
  double total = 0;
  for (int s = 0; s < breaks->span_count; s++) {
    parts[s] = (int)fmax(1, ceil((breaks->at[s + 1] - breaks->at[s]) / longest));
    total += parts[s];
  }
  return total;
}

kl_status kl_breaks_share(kl_context *ctx, const kl_breaks *breaks, const double *lengths,
                          int total, int *parts) {
  const double tie = 1e-8;
  double low = 0.5 / total, high = 1;
  while (high - low > 1e-3 * tie * high) {
    const double middle = (low + high) / 2;
    *(cut(breaks, middle, parts) <= total ? &high : &low) = middle;
  }
  KL_SCRATCH(scratch);
  claim *claims;
  KL_ALLOC(ctx, &scratch, claims, (size_t)breaks->span_count);
  const double unit = lengths[0] + lengths[breaks->span_count - 1];  // the same in either sense
  const int spare = total - (int)cut(breaks, high * (1 + tie), parts);
  for (int s = 0; s < breaks->span_count; s++) {
    const bool longest = (breaks->at[s + 1] - breaks->at[s]) / parts[s] > high * (1 - tie);
    // Lengths in space are told apart only in steps, so that round-off decides nothing.
    const double length = unit > 0 ? round(log(lengths[s] / parts[s] / unit + 1e-30) / 0.02) : 0;
    claims[s] = (claim){
        s,
        {longest ? length : -INFINITY, -round(fabs(breaks->at[s] + breaks->at[s + 1] - 1) / tie)}};
  }
  qsort(claims, (size_t)breaks->span_count, sizeof *claims, compare_claims);
  for (int i = 0; i < spare; i++) parts[claims[i % breaks->span_count].span]++;
  return KL_OK;
}

// De Boor's averages, of as many evenly picked parameters as there are functions.
kl_status kl_basis_for_data(kl_context *ctx, kl_arena *owner, int degree, int count,
                            const double *parameters, int data_count, kl_basis *basis) {
  double *knots;
  KL_ALLOC(ctx, owner, knots, (size_t)count + degree + 1);
  for (int i = degree + 1; i < count; i++) {
    for (int j = i - degree; j < i; j++) {
      const double place = (double)j * (data_count - 1) / (count - 1);
      const double *below = &parameters[(int)place];
      knots[i] += (below[0] + (place - floor(place)) * (below[1] - below[0])) / degree;
    }
  }
  for (int i = count; i <= count + degree; i++) knots[i] = 1;
  *basis = (kl_basis){degree, count, knots};
  return KL_OK;
}

kl_status kl_grid_parameters(kl_context *ctx, const double *points, const int sides[2],
                             int direction, double power, double *parameters) {
  const size_t strides[] = {3 * (size_t)sides[1], 3}, step = strides[direction];
  const int count = sides[direction];
  parameters[0] = 0;
  for (int i = 1; i < count; i++) {
    double distance = 0;
    for (int line = 0; line < sides[1 - direction]; line++) {
      const double *point = points + i * step + line * strides[1 - direction];
      distance += kl_vec3_distance(kl_vec3_load(point), kl_vec3_load(point - step));
    }
    parameters[i] = parameters[i - 1] + pow(distance, power);
  }
  for (int i = 1; i < count; i++) {
    parameters[i] /= parameters[count - 1];
    if (count == 2) parameters[i] = 1;
    if (!(parameters[i] - parameters[i - 1] > 100 * KL_KNOT_RESOLUTION))
      return KL_FAIL(ctx, KL_BAD_INPUT, "items %d and %d%s coincide", i, i + 1,
                     direction == 1 ? " of the rows" : "");
  }
  return KL_OK;
}
