// The factor and the eigensolver, on matrices whose spectra are known: the Laplacian of a grid,
// times a 3 x 3 matrix that couples the unknowns of a block.
#include "sparse/factor.h"

#include <stdlib.h>
#include <string.h>

#include "base/parallel.h"
#include "base/vector.h"
#include "sparse/eigen.h"
#include "sparse/product.h"
#include "support/support.h"

// Its eigenvalues are 2 - sqrt 2, 2 and 2 + sqrt 2.
static const double coupling[3][3] = {{2, -1, 0}, {-1, 2, -1}, {0, -1, 2}};

static const kl_restraint unrestrained = {0};

// `copies` grids that do not touch, each a cube with `side` blocks along an edge.
typedef struct grids {
  int side, copies;
} grids;

static int blocks_of(grids g) {
  return g.copies * g.side * g.side * g.side;
}

static int neighbours_of(grids g, int block, int64_t *neighbours) {
  int count = 0;
  neighbours[count++] = block;
  for (int stride = 1; stride <= g.side * g.side; stride *= g.side) {
    if (block / stride % g.side > 0) neighbours[count++] = block - stride;
    if (block / stride % g.side < g.side - 1) neighbours[count++] = block + stride;
  }
  return count;
}

static kl_status make(kl_context *ctx, kl_arena *arena, grids g, double shift, kl_factor **factor) {
  const int count = blocks_of(g);
  kl_adjacency graph;
  KL_ALLOC(ctx, arena, graph.start, (size_t)count + 1);
  KL_ALLOC(ctx, arena, graph.neighbours, 7 * (size_t)count);
  for (int b = 0; b < count; b++)
    graph.start[b + 1] = graph.start[b] + neighbours_of(g, b, graph.neighbours + graph.start[b]);
  KL_TRY(kl_factor_create(ctx, arena, factor));
  KL_TRY(kl_factor_lay_out(ctx, *factor, (size_t)count, &graph));
  const kl_matrix *matrix = kl_factor_matrix(*factor);
  for (int column = 0; column < count; column++) {
    const kl_cursor at = kl_cursor_at(matrix, column);
    for (int i = 0; i < at.stride; i++)
      for (int c = 0; c < 3; c++)
        at.entry[c * at.stride + i] = (i < 3 ? 6 : -1) * coupling[i % 3][c] - (i == c) * shift;
  }
  return KL_OK;
}

static int increasing(const void *a, const void *b) {
  return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

static double *spectrum_of(kl_context *ctx, kl_arena *arena, grids g) {
  const int size = 3 * blocks_of(g);
  double *values = kl_arena_alloc(ctx, arena, (size_t)size, sizeof *values);
  for (int i = 0; i < size; i++) {
    for (int axis = 0, rest = i / 3; axis < 3; axis++, rest /= g.side)
      values[i] += 2 - 2 * cos(M_PI * (1 + rest % g.side) / (g.side + 1));
    values[i] *= 2 + (i % 3 - 1) * M_SQRT2;
  }
  qsort(values, (size_t)size, sizeof *values, increasing);
  return values;
}

// Solves for `count` known solutions, and returns what was found.
static double *solve_known(kl_context *ctx, kl_arena *arena, grids g, size_t count) {
  const size_t size = 3 * (size_t)blocks_of(g);
  kl_factor *factor = NULL;
  kl_operator product;
  bool definite = false;
  double *known = kl_arena_alloc(ctx, arena, 2 * count * size, sizeof *known),
         *solved = known + count * size;
  uint64_t seed = 1;
  assert_ok(ctx, make(ctx, arena, g, 0, &factor));
  assert_ok(ctx, kl_product_prepare(ctx, arena, kl_factor_matrix(factor), &product));
  for (size_t i = 0; i < count * size; i++) known[i] = test_random(&seed);
  for (size_t j = 0; j < count; j++)
    assert_ok(ctx, kl_operator_apply(ctx, &product, known + j * size, solved + j * size));
  assert_ok(ctx, kl_factor_compute(ctx, factor, &unrestrained, 0, &definite));
  assert_true(definite);
  assert_ok(ctx, kl_factor_solve_many(ctx, factor, count, solved));
  for (size_t i = 0; i < count * size; i++) assert_near(solved[i], known[i], 1e-12);
  return solved;
}

static void solves_any_number_of_columns(void **state) {
  (void)state;
  TEST_CONTEXT(ctx);
  KL_SCRATCH(arena);
  static const size_t counts[] = {1, 4, 5, 16, 35};
  for (int i = 0; i < 5; i++) solve_known(&ctx, &arena, (grids){2 + i, 3}, counts[i]);
}

// The cube's separators are several panels wide.
static void threads_change_no_bit(void **state) {
  (void)state;
  TEST_CONTEXT(ctx);
  KL_SCRATCH(arena);
  const grids g = {12, 1};
  const double *solved[2];
  for (int i = 0; i < 2; i++) {
    kl_pool_stop(&ctx);
    ctx.threads = 1 + 3 * i;
    solved[i] = solve_known(&ctx, &arena, g, 6);
  }
  assert_memory_equal(solved[0], solved[1], 6 * 3 * (size_t)blocks_of(g) * sizeof(double));
}

static void counts_negative_eigenvalues(void **state) {
  (void)state;
  TEST_CONTEXT(ctx);
  KL_SCRATCH(arena);
  const grids g = {9, 1};
  const double *spectrum = spectrum_of(&ctx, &arena, g);
  static const double shifts[] = {0.1, 0.18, 0.77, 2.345};
  ctx.threads = 3;
  for (int i = 0; i < 4; i++) {
    kl_factor *factor = NULL;
    int negative = -1, expected = 0;
    bool definite = false;
    while (spectrum[expected] < shifts[i]) expected++;
    assert_ok(&ctx, make(&ctx, &arena, g, shifts[i], &factor));
    assert_ok(&ctx, kl_factor_compute(&ctx, factor, &unrestrained, 0, &definite));
    assert_ok(&ctx, kl_factor_count_negative(&ctx, factor, &unrestrained, &negative));
    assert_int_equal(definite, i == 0);
    assert_int_equal(negative, expected);
  }
}

static kl_status add_itself(kl_context *ctx, const void *size, bool transposed, const double *x,
                            double *product) {
  (void)ctx, (void)transposed;
  kl_axpy(*(const size_t *)size, 1, x, product);
  return KL_OK;
}

// Three copies of a cube have their least eigenvalue three times, and the next nine times. The
// second search starts from modes that are exact, but lack the first three.
static void lists_each_repeated_eigenvalue(void **state) {
  (void)state;
  enum { COUNT = 15 };
  TEST_CONTEXT(ctx);
  KL_SCRATCH(arena);
  const grids g = {6, 3};
  const size_t size = 3 * (size_t)blocks_of(g);
  const double *spectrum = spectrum_of(&ctx, &arena, g);
  double values[COUNT];
  bool definite;
  kl_eigenproblem problem = {.b = {size, &size, .apply = add_itself},
                             .count = COUNT,
                             .values = values,
                             .modes = kl_arena_alloc(&ctx, &arena, COUNT * size, sizeof(double))};
  assert_ok(&ctx, make(&ctx, &arena, g, 0, &problem.a));
  assert_ok(&ctx, kl_factor_compute(&ctx, problem.a, &unrestrained, 0, &definite));
  for (int search = 0; search < 2; search++) {
    assert_ok(&ctx, kl_eigenproblem_solve(&ctx, &problem));
    assert_int_equal(problem.found, COUNT);
    for (size_t m = 0; m < COUNT; m++) {
      assert_near(1 / values[m], spectrum[m], 1e-10);
      for (size_t n = 0; n <= m; n++)
        assert_near(kl_dot(size, problem.modes + m * size, problem.modes + n * size),
                    (m == n) * values[m], 1e-7);
    }
    problem.guess_count = COUNT;
    memset(problem.modes, 0, 3 * size * sizeof(double));
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {cmocka_unit_test(solves_any_number_of_columns),
                                     cmocka_unit_test(threads_change_no_bit),
                                     cmocka_unit_test(counts_negative_eigenvalues),
                                     cmocka_unit_test(lists_each_repeated_eigenvalue)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
