#include "spline/band.h"

#include <string.h>

#include "base/vector.h"

kl_status kl_band_create(kl_context *ctx, kl_arena *owner, int rows, int columns, int width,
                         kl_band *band) {
  *band = (kl_band){.rows = rows, .columns = columns, .width = width};
  KL_ALLOC(ctx, owner, band->first, (size_t)rows);
  KL_ALLOC(ctx, owner, band->entries, (size_t)rows * width);
  return KL_OK;
}

static double *row_of(const kl_band *band, int row) {
  return band->entries + (size_t)row * band->width;
}

kl_status kl_band_sample(kl_context *ctx, kl_arena *owner, const kl_basis *basis,
                         const double *parameters, int count, kl_band *band) {
  KL_TRY(kl_band_create(ctx, owner, count, basis->count, basis->degree + 1, band));
  for (int r = 0; r < count; r++) {
    const int span = kl_basis_span(basis, parameters[r]);
    band->first[r] = span - basis->degree;
    kl_basis_evaluate(basis, span, parameters[r], 0, row_of(band, r));
  }
  return KL_OK;
}

// The blossoms, raised to `count` arguments, of the degree + 1 functions on the span that starts
// at `knot`. That is the mean of their own blossoms over all choices of `degree` arguments, which
// is built up one argument at a time (the Oslo algorithm, with Cohen, Lyche and Schumaker's
// degree raising). level[m] is the mean over the choices of m among the arguments so far.
static void blossom(const double *knot, int degree, const double *arguments, int count,
                    double *values) {
  double level[KL_MAX_DEGREE + 1][KL_MAX_DEGREE + 1];
  for (int m = 0; m <= degree; m++) memset(level[m], 0, (size_t)(m + 1) * sizeof(double));
  level[0][0] = 1;
  for (int seen = 1; seen <= count; seen++) {
    const double t = arguments[seen - 1];
    for (int m = seen < degree ? seen : degree; m >= 1 && degree - m <= count - seen; m--) {
      const double chosen = (double)m / seen;
      for (int a = 0; a <= m; a++) level[m][a] *= 1 - chosen;
      for (int a = 0; a < m; a++) {
        const double left = knot[a + 1 - m], right = knot[a + 1];
        level[m][a] += chosen * level[m - 1][a] * ((right - t) / (right - left));
        level[m][a + 1] += chosen * level[m - 1][a] * ((t - left) / (right - left));
      }
    }
  }
  memcpy(values, level[degree], (size_t)(degree + 1) * sizeof *values);
}

kl_status kl_band_embed(kl_context *ctx, kl_arena *owner, const kl_basis *coarse,
                        const kl_basis *fine, kl_band *band) {
  KL_TRY(kl_band_create(ctx, owner, fine->count, coarse->count, coarse->degree + 1, band));
  for (int r = 0; r < fine->count; r++) {
    const int span = kl_basis_span(coarse, fine->knots[r] + KL_KNOT_RESOLUTION / 2);
    band->first[r] = span - coarse->degree;
    blossom(coarse->knots + span, coarse->degree, fine->knots + r + 1, fine->degree,
            row_of(band, r));
  }
  return KL_OK;
}

void kl_band_apply(const kl_band *band, size_t length, const double *x, double *y) {
  for (int r = 0; r < band->rows; r++)
    for (int a = 0; a < band->width; a++)
      kl_axpy(length, row_of(band, r)[a], x + (band->first[r] + a) * length, y + r * length);
}

void kl_band_apply_transposed(const kl_band *band, size_t length, const double *y, double *x) {
  for (int r = 0; r < band->rows; r++)
    for (int a = 0; a < band->width; a++)
      kl_axpy(length, row_of(band, r)[a], y + r * length, x + (band->first[r] + a) * length);
}

static double *entry(const kl_band_factor *factor, int row, int column) {
  return factor->entries + (size_t)row * (2 * factor->reach + 1) + (factor->reach + column - row);
}

static kl_status create_factor(kl_context *ctx, kl_arena *owner, int order, int reach,
                               kl_band_factor *factor) {
  *factor = (kl_band_factor){.order = order, .reach = reach};
  KL_ALLOC(ctx, owner, factor->entries, (size_t)order * (2 * reach + 1));
  return KL_OK;
}

static kl_status fail_singular(kl_context *ctx) {
  return KL_FAIL(ctx, KL_BAD_INPUT, "the points are too few or too uneven to determine the spline");
}

static kl_status eliminate(kl_context *ctx, const kl_band_factor *factor) {
  for (int i = 0; i < factor->order; i++) {
    const double pivot = *entry(factor, i, i);
    if (!(pivot > 1e-14)) return fail_singular(ctx);
    const int below = factor->order - 1 - i < factor->reach ? factor->order - 1 - i : factor->reach;
    for (int r = i + 1; r <= i + below; r++) {
      *entry(factor, r, i) /= pivot;
      kl_axpy((size_t)below, -*entry(factor, r, i), entry(factor, i, i + 1),
              entry(factor, r, i + 1));
    }
  }
  return KL_OK;
}

kl_status kl_band_factorize(kl_context *ctx, kl_arena *owner, const kl_band *band,
                            kl_band_factor *factor) {
  KL_TRY(create_factor(ctx, owner, band->rows, band->width - 1, factor));
  for (int r = 0; r < band->rows; r++) {
    if (r < band->first[r] || r >= band->first[r] + band->width) return fail_singular(ctx);
    memcpy(entry(factor, r, band->first[r]), row_of(band, r), (size_t)band->width * sizeof(double));
  }
  return eliminate(ctx, factor);
}

kl_status kl_band_factorize_fit(kl_context *ctx, kl_arena *owner, const kl_band *band,
                                kl_band_factor *factor) {
  KL_TRY(create_factor(ctx, owner, band->columns, band->width - 1, factor));
  for (int r = 0; r < band->rows; r++)
    for (int a = 0; a < band->width; a++)
      kl_axpy((size_t)band->width, row_of(band, r)[a], row_of(band, r),
              entry(factor, band->first[r] + a, band->first[r]));
  // The normal equations, with the first and the last replaced by those of the identity.
  const int ends[] = {0, band->columns - 1};
  for (int e = 0; e < 2; e++) {
    memset(entry(factor, ends[e], ends[e] - factor->reach), 0,
           (size_t)(2 * factor->reach + 1) * sizeof(double));
    *entry(factor, ends[e], ends[e]) = 1;
  }
  return eliminate(ctx, factor);
}

// One triangular solve: from the first row on if `step` is 1, or from the last if it is -1.
static void substitute(const kl_band_factor *factor, bool transposed, int step, size_t length,
                       double *x) {
  const bool has_pivots = transposed == (step > 0);
  for (int done = 0; done < factor->order; done++) {
    const int i = step > 0 ? done : factor->order - 1 - done;
    for (int back = 1; back <= factor->reach && back <= done; back++) {
      const int j = i - step * back;
      kl_axpy(length, -*(transposed ? entry(factor, j, i) : entry(factor, i, j)), x + j * length,
              x + i * length);
    }
    for (size_t n = 0; has_pivots && n < length; n++) x[i * length + n] /= *entry(factor, i, i);
  }
}

void kl_band_solve(const kl_band_factor *factor, bool transposed, size_t length, double *x) {
  substitute(factor, transposed, 1, length, x);
  substitute(factor, transposed, -1, length, x);
}

void kl_band_fit(const kl_band *band, const kl_band_factor *factor, size_t length, double *y,
                 double *x) {
  kl_band_apply_transposed(band, length, y, x);
  memcpy(x, y, length * sizeof *x);
  memcpy(x + (band->columns - 1) * length, y + (band->rows - 1) * length, length * sizeof *x);
  kl_band_solve(factor, false, length, x);
}

void kl_band_fit_transposed(const kl_band *band, const kl_band_factor *factor, size_t length,
                            double *x, double *y) {
  double *last = x + (band->columns - 1) * length;
  kl_band_solve(factor, true, length, x);
  kl_axpy(length, 1, x, y);
  kl_axpy(length, 1, last, y + (band->rows - 1) * length);
  memset(x, 0, length * sizeof *x);
  memset(last, 0, length * sizeof *x);
  kl_band_apply(band, length, x, y);
}
