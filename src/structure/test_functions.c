#include "structure/test_functions.h"

#include "base/tile.h"

size_t kl_tests_width(const kl_tests *tests) {
  return (tests->count + KL_TILE_COLUMNS - 1) / KL_TILE_COLUMNS * KL_TILE_COLUMNS;
}

kl_status kl_tests_allocate(kl_context *ctx, kl_arena *arena, const kl_tests *tests, size_t rows,
                            double **array) {
  enum { CACHE_LINE = 64 };
  KL_ALLOC(ctx, arena, *array, rows * kl_tests_width(tests) + CACHE_LINE / sizeof(double));
  *array += -(uintptr_t)*array % CACHE_LINE / sizeof(double);
  return KL_OK;
}

void kl_tests_add(const kl_tests *tests, size_t entry, double factor, const double *row) {
  for (size_t j = 0; j < tests->count; j++) tests->design_adjoints[j][entry] += factor * row[j];
}

kl_status kl_local_tests_create(kl_context *ctx, kl_arena *arena, const kl_structure *structure,
                                const kl_tests *tests, int functions, kl_local_tests *local) {
  *local = (kl_local_tests){structure, tests, .width = kl_tests_width(tests)};
  KL_TRY(kl_tests_allocate(ctx, arena, tests, 7 * (size_t)functions, &local->values));
  local->by_points = local->values + 3 * (size_t)functions * local->width;
  local->by_thickness = local->by_points + 3 * (size_t)functions * local->width;
  return KL_OK;
}

// Adds what was found on one of the local control points to the design adjoints.
static void hand_over(const kl_local_tests *local, int a) {
  const kl_design design = local->structure->design;
  const size_t width = local->width, point = (size_t)local->control_points[a];
  kl_tests_add(local->tests, (size_t)(&design.thickness[point] - design.points), 1,
               local->by_thickness + (size_t)a * width);
  const double *from = local->by_points + 3 * (size_t)a * width;
  for (size_t j = 0; local->has_moved && j < local->tests->count; j++) {
    double *to = &local->tests->design_adjoints[j][3 * point];
    to[0] += from[j], to[1] += from[width + j], to[2] += from[2 * width + j];
  }
}

static void take_in(kl_local_tests *local, int a, int point) {
  const size_t width = local->width, size = kl_structure_unknowns(local->structure);
  double *to = local->values + 3 * (size_t)a * width;
  const double *from = local->tests->fields + 3 * (size_t)point;
  for (size_t j = 0; j < local->tests->count; j++, from += size)
    to[j] = from[0], to[width + j] = from[1], to[2 * width + j] = from[2];
  memset(local->by_thickness + (size_t)a * width, 0, width * sizeof(double));
  memset(local->by_points + 3 * (size_t)a * width, 0, 3 * width * sizeof(double));
}

static void shift(kl_local_tests *local, int from, int to) {
  const size_t width = local->width;
  double *const arrays[] = {local->values, local->by_thickness, local->by_points};
  for (int i = 0; i < 2 + local->has_moved && from != to; i++) {
    const size_t length = i == 1 ? width : 3 * width;
    memcpy(arrays[i] + (size_t)to * length, arrays[i] + (size_t)from * length,
           length * sizeof(double));
  }
}

// Most of an element's control points were the last one's. Both lists increase, so those that come
// no later in the new one can be moved up in place.
void kl_local_tests_move(kl_local_tests *local, const kl_element_basis *basis) {
  int old = 0;
  for (int a = 0; basis && a < basis->count; a++) {
    const int point = basis->control_points[a];
    while (old < local->count && local->control_points[old] != point &&
           (old <= a || local->control_points[old] < point))
      hand_over(local, old++);
    if (old < local->count && local->control_points[old] == point)
      shift(local, old++, a);
    else
      take_in(local, a, point);
  }
  while (old < local->count) hand_over(local, old++);
  local->count = basis ? basis->count : 0;
  if (basis) memcpy(local->control_points, basis->control_points, sizeof local->control_points);
  local->has_moved &= basis != NULL;
}

KL_INLINE void multiply_rows(int rows, size_t width, kl_strided a, const double *b, bool add,
                             double *result) {
  for (size_t column = 0; column < width; column += KL_TILE_COLUMNS) {
    kl_lanes sums[KL_TILE_ROWS * KL_TILE_VECTORS];
    KL_UNROLL
    for (int n = 0; n < rows * KL_TILE_VECTORS; n++)
      sums[n] = add ? kl_lanes_load(result + n / KL_TILE_VECTORS * width + column +
                                    n % KL_TILE_VECTORS * KL_LANES)
                    : kl_lanes_of(0);
    const double *factors = a.first, *terms = b + column;
    for (int k = 0; k < a.columns; k++, factors += a.column_stride, terms += width) {
      KL_UNROLL
      for (int n = 0; n < rows * KL_TILE_VECTORS; n++)
        sums[n % rows * KL_TILE_VECTORS + n / rows] +=
            factors[n % rows * a.row_stride] * kl_lanes_load(terms + n / rows * KL_LANES);
    }
    KL_UNROLL
    for (int n = 0; n < rows * KL_TILE_VECTORS; n++)
      kl_lanes_store(result + n / KL_TILE_VECTORS * width + column + n % KL_TILE_VECTORS * KL_LANES,
                     sums[n]);
  }
}

KL_KERNEL void kl_tests_multiply(size_t width, kl_strided a, const double *b, bool add,
                                 double *result) {
  for (; a.rows >= 3; a.rows -= 3, a.first += 3 * a.row_stride, result += 3 * width)
    multiply_rows(3, width, a, b, add, result);
  if (a.rows == 2) multiply_rows(2, width, a, b, add, result);
  if (a.rows == 1) multiply_rows(1, width, a, b, add, result);
}

// A row for each function, and a column for each entry of the jet.
static kl_strided values_of(kl_jet_range range) {
  return (kl_strided){(const double *)&range.basis->values[0][range.first] + range.lane,
                      range.basis->count, range.count, KL_JET * KL_LANES, KL_LANES};
}

// The three rows of a vector lie one after another, so they count as one long row.
void kl_local_tests_gather(const kl_local_tests *local, kl_jet_range range, double *jet) {
  const kl_strided n = values_of(range);
  kl_tests_multiply(3 * local->width,
                    (kl_strided){n.first, n.columns, n.rows, n.column_stride, n.row_stride},
                    local->values, false, jet);
}

void kl_local_tests_scatter_points(kl_local_tests *local, kl_jet_range range, const double *jet) {
  local->has_moved = true;
  kl_tests_multiply(3 * local->width, values_of(range), jet, true, local->by_points);
}

void kl_local_tests_scatter_thickness(kl_local_tests *local, kl_jet_range range,
                                      const double *row) {
  range.first = KL_VALUE;
  range.count = 1;
  kl_tests_multiply(local->width, values_of(range), row, true, local->by_thickness);
}
