#include "spline/knots.h"
#include "spline/surface.h"
#include "spline/transfer.h"
#include "support/support.h"

enum { CAPACITY = 1200 };

static const double uneven[] = {0, 0, 0, 0, 0, 0.2, 0.55, 0.55, 1, 1, 1, 1, 1};
static const double simple[] = {0, 0, 0, 0.4, 1, 1, 1};
static const kl_basis bases[] = {{4, 8, uneven}, {2, 4, simple}};

static void fill(double *numbers, size_t count, double middle, uint64_t *seed) {
  for (size_t i = 0; i < count; i++) numbers[i] = middle + 0.5 * test_random(seed);
}

static void test_bernstein_polynomials(void **state) {
  (void)state;
  const kl_basis cubic = {3, 4, (const double[]){0, 0, 0, 0, 1, 1, 1, 1}};
  const double t = 0.3;
  double values[5 * 4];
  kl_basis_evaluate(&cubic, kl_basis_span(&cubic, t), t, 4, values);
  const double second[] = {3 * t * (1 - t) * (1 - t), 3 - 12 * t + 9 * t * t, 18 * t - 12, 18, 0};
  for (size_t d = 0; d <= 4; d++) assert_near(values[4 * d + 1], second[d], 1e-14);
  assert_int_equal(kl_basis_span(&bases[0], 0.55), 7);
  assert_int_equal(kl_basis_span(&bases[0], 1), 7);
  assert_int_equal(kl_basis_span(&bases[0], -0.1), 4);
}

static void test_rational_derivatives_and_their_transpose(void **state) {
  (void)state;
  // For each derivative: the one below it, and the parameter by which that is differentiated.
  static const int below[] = {0, 0, 0, 1, 1, 2, 3, 3, 4, 5}, by[] = {0, 0, 1, 0, 1, 1, 0, 1, 1, 1};
  uint64_t seed = 1;
  double points[96], weights[32], pulled[96] = {0};
  fill(points, 96, 0, &seed);
  fill(weights, 32, 1, &seed);
  kl_space space = kl_space_of(2, bases);
  space.weights = weights;
  const kl_surface surface = {.space = &space, .points = points};
  const double u = 0.37, v = 0.71, step = 1e-6;
  kl_vec3 x[10], ahead[10], behind[10], adjoints[10];
  kl_surface_evaluate(surface, u, v, 3, x);
  double work = 0;
  for (int d = 0; d < 10; d++) {
    adjoints[d] = (kl_vec3){test_random(&seed), test_random(&seed), test_random(&seed)};
    work += kl_vec3_dot(adjoints[d], x[d]);
    if (d == 0) continue;
    kl_surface_evaluate(surface, u + step * !by[d], v + step * by[d], 2, ahead);
    kl_surface_evaluate(surface, u - step * !by[d], v - step * by[d], 2, behind);
    const kl_vec3 slope = kl_vec3_scale(0.5 / step, kl_vec3_sub(ahead[below[d]], behind[below[d]]));
    assert_near(kl_vec3_distance(slope, x[d]), 0, 1e-7 * kl_vec3_norm(x[d]));
  }
  kl_surface_pull_back(&space, u, v, 3, adjoints, pulled);
  assert_near(kl_dot(96, pulled, points), work, 1e-11);
}

// Applies a transfer to random points, which it leaves in `x`, and checks its transpose.
static void run_both_ways(kl_context *ctx, const kl_transfer *transfer, double *x, double *y) {
  uint64_t seed = 2;
  const size_t from = 3 * kl_grid_count(transfer->from), to = 3 * kl_grid_count(transfer->to);
  double adjoint[CAPACITY], pulled[CAPACITY] = {0};
  assert_true(from <= CAPACITY && to <= CAPACITY);
  fill(x, from, 0, &seed);
  fill(adjoint, to, 0, &seed);
  assert_ok(ctx, kl_transfer_apply(ctx, transfer, 3, x, y));
  assert_ok(ctx, kl_transfer_pull_back(ctx, transfer, 3, adjoint, pulled));
  assert_near(kl_dot(from, pulled, x), kl_dot(to, adjoint, y), 1e-11);
}

static double distance_at(const kl_space *from, const double *x, const kl_space *to,
                          const double *y, double u, double v) {
  kl_vec3 a, b;
  kl_surface_evaluate((kl_surface){.space = from, .points = x}, u, v, 0, &a);
  kl_surface_evaluate((kl_surface){.space = to, .points = y}, u, v, 0, &b);
  return kl_vec3_distance(a, b);
}

static void test_fields_are_carried_exactly_into_a_larger_space(void **state) {
  (void)state;
  TEST_CONTEXT(ctx);
  KL_SCRATCH(arena);
  kl_basis fine[2];
  assert_ok(&ctx, kl_basis_subdivide(&ctx, &arena, &bases[0], 9, (int[]){1, 3, 2}, &fine[0]));
  assert_ok(&ctx, kl_basis_unite(&ctx, &arena, &bases[0], &bases[1], &fine[1]));
  assert_true(kl_basis_contains(&fine[1], &bases[0]) && !kl_basis_contains(&bases[0], &bases[1]));
  const kl_space from = kl_space_of(2, bases), to = kl_space_of(2, fine);
  kl_transfer *transfer;
  double x[CAPACITY], y[CAPACITY];
  assert_ok(&ctx, kl_transfer_between(&ctx, &arena, &from, &to, &transfer));
  run_both_ways(&ctx, transfer, x, y);
  for (int i = 0; i <= 20; i++)
    assert_near(distance_at(&from, x, &to, y, i / 20.0, (i * 8 % 21) / 20.0), 0, 1e-14);
}

static void test_other_fields_are_interpolated(void **state) {
  (void)state;
  TEST_CONTEXT(ctx);
  KL_SCRATCH(arena);
  uint64_t seed = 3;
  double weights[2][32], x[CAPACITY], y[CAPACITY];
  kl_space spaces[] = {kl_space_of(2, bases), kl_space_of(2, (kl_basis[]){bases[1], bases[0]})};
  for (int i = 0; i < 2; i++) {
    fill(weights[i], 32, 1, &seed);
    spaces[i].weights = weights[i];
  }
  kl_transfer *transfer;
  assert_ok(&ctx, kl_transfer_between(&ctx, &arena, &spaces[0], &spaces[1], &transfer));
  run_both_ways(&ctx, transfer, x, y);
  for (int i = 0; i < 32; i++)
    assert_near(distance_at(&spaces[0], x, &spaces[1], y, kl_basis_greville(&bases[1], i / 8),
                            kl_basis_greville(&bases[0], i % 8)),
                0, 1e-13);
}

static void test_a_fit_recovers_a_spline_from_its_samples(void **state) {
  (void)state;
  TEST_CONTEXT(ctx);
  KL_SCRATCH(arena);
  double *samples, x[CAPACITY], y[CAPACITY];
  int count;
  kl_transfer *transfer;
  assert_ok(&ctx, kl_basis_samples(&ctx, &arena, &bases[0], 7, 0, &samples, &count));
  assert_ok(&ctx, kl_transfer_create(&ctx, &arena, (int[]){2, 8, 1}, &transfer));
  assert_ok(&ctx, kl_transfer_sample(&ctx, transfer, 1, &bases[0], samples, count));
  assert_ok(&ctx, kl_transfer_transpose(&ctx, transfer));
  assert_ok(&ctx, kl_transfer_fit(&ctx, transfer, 0, &bases[0], samples));
  assert_ok(&ctx, kl_transfer_transpose(&ctx, transfer));
  run_both_ways(&ctx, transfer, x, y);
  for (int i = 0; i < 48; i++) assert_near(y[i], x[i], 1e-12);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(test_bernstein_polynomials),
      cmocka_unit_test(test_rational_derivatives_and_their_transpose),
      cmocka_unit_test(test_fields_are_carried_exactly_into_a_larger_space),
      cmocka_unit_test(test_other_fields_are_interpolated),
      cmocka_unit_test(test_a_fit_recovers_a_spline_from_its_samples),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
