// Regions, tilings and cut quadrature, against closed forms.
#include "support/support.h"
#include "trim/boundary.h"
#include "trim/cut_rule.h"

enum { MAX_POINTS = 64 };

typedef struct fixture {
  kl_context *ctx;
  kl_arena *arena;
  kl_trim *trim;
  double points[3 * MAX_POINTS];
  kl_space space;
} fixture;

#define FIXTURE(name, elements)                    \
  TEST_CONTEXT(context);                           \
  KL_SCRATCH(arena);                               \
  fixture name = {&context, &arena, .trim = NULL}; \
  set_up(&(name), elements)

static void set_up(fixture *f, int elements) {
  kl_basis bases[2];
  for (int d = 0; d < 2; d++)
    assert_ok(f->ctx, kl_basis_uniform(f->ctx, f->arena, 1, elements + 1, &bases[d]));
  f->space = kl_space_of(2, bases);
  assert_ok(f->ctx, kl_trim_copy(f->ctx, f->arena, NULL, &f->trim));
}

static kl_surface surface_of(const fixture *f) {
  return (kl_surface){.space = &f->space, .trim = f->trim, .trim_points = f->points};
}

static void add_loop(fixture *f, const kl_space *space, double (*corners)[2], bool hole) {
  double *points = &f->points[3 * f->trim->point_count];
  for (size_t i = 0; i < space->count; i++)
    for (int d = 0; d < 2; d++) points[3 * i + d] = corners[i % (space->count - 1)][d];
  assert_ok(f->ctx, kl_trim_add_loop(f->ctx, f->trim,
                                     &(kl_surface){.space = space, .points = points}, 1, hole));
}

static void add_circle(fixture *f, double u, double v, double radius, double turn, bool hole) {
  static const double knots[] = {0, 0, 0, 0.25, 0.25, 0.5, 0.5, 0.75, 0.75, 1, 1, 1};
  static const double weights[] = {1, M_SQRT1_2, 1, M_SQRT1_2, 1, M_SQRT1_2, 1, M_SQRT1_2, 1};
  kl_space space = kl_space_of(1, &(kl_basis){2, 9, knots});
  space.weights = weights;
  double corners[8][2];
  for (int i = 0; i < 8; i++) {
    corners[i][0] = u + radius / weights[i] * cos(turn + i * M_PI_4);
    corners[i][1] = v + radius / weights[i] * sin(turn + i * M_PI_4);
  }
  add_loop(f, &space, corners, hole);
}

static void add_polygon(fixture *f, int count, double (*corners)[2], bool hole) {
  kl_basis basis;
  assert_ok(f->ctx, kl_basis_uniform(f->ctx, f->arena, 1, count + 1, &basis));
  const kl_space space = kl_space_of(1, &basis);
  add_loop(f, &space, corners, hole);
}

// The integral of u^a v^b, and its derivative by the trim's control points.
static double moment(fixture *f, int a, int b, double *gradient) {
  kl_tiling tiling;
  kl_rule rule = {NULL, 0};
  assert_ok(f->ctx, kl_tiling_create(f->ctx, f->arena, surface_of(f), NULL, &tiling));
  for (size_t e = 0; e < tiling.element_count; e++) {
    assert_ok(f->ctx, kl_rule_add_area(f->ctx, f->arena, &tiling, e, (int[]){4, 4}, &rule));
    assert_ok(f->ctx, kl_rule_add_edges(f->ctx, f->arena, &tiling, e, (int[]){4, 4}, &rule));
  }
  double sum = 0;
  for (const kl_rule_point *point = rule.points; point < rule.points + rule.count; point++) {
    const double integrand = pow(point->at[0], a) * pow(point->at[1], b);
    assert_true(point->weight >= 0);
    sum += point->weight * integrand;
    if (gradient) kl_rule_pull_back(f->trim, point, integrand, gradient);
  }
  return sum;
}

static void discs_anywhere_have_their_moments(void **state) {
  (void)state;
  uint64_t seed = 1;
  for (int trial = 0; trial < 200; trial++) {
    FIXTURE(f, 1 + trial % 10);
    // Half of the discs touch the lines of the grid or pass through its corners.
    const bool round = trial % 4 < 2, hole = trial % 2;
    const double u = round ? 0.5 : 0.5 + 0.2 * test_random(&seed);
    const double v = round ? 0.5 : 0.5 + 0.2 * test_random(&seed);
    const double r = round ? 0.05 * (1 + floor(trial / 20.0)) : 0.151 + 0.15 * test_random(&seed);
    add_circle(&f, u, v, r, trial % 3 ? test_random(&seed) : 0, hole);
    const double area = M_PI * r * r, second = area * (u * u + r * r / 4) * v;
    assert_near(moment(&f, 0, 0, NULL), hole ? 1 - area : area, 1e-10);
    assert_near(moment(&f, 2, 1, NULL), hole ? 1.0 / 6 - second : second, 1e-10);
  }
}

static void loops_may_overlap_and_leave_the_square(void **state) {
  (void)state;
  FIXTURE(f, 5);
  const double r = 0.2, apart = 0.25;
  add_circle(&f, 0.4, 0.45, r, 0.3, true);
  add_circle(&f, 0.4 + apart, 0.45, r, 0, true);
  add_circle(&f, 0, 0.85, 0.1, 1, true);
  add_polygon(&f, 4, (double[][2]){{0.8, 0.8}, {0.8, 1}, {1, 1}, {1, 0.8}}, true);
  add_polygon(&f, 4, (double[][2]){{-1, 0.1}, {2, 0.1}, {2, 2}, {-1, 2}}, false);
  const double lens =
      2 * r * r * acos(apart / (2 * r)) - apart / 2 * sqrt(4 * r * r - apart * apart);
  assert_near(moment(&f, 0, 0, NULL), 0.9 - (2 * M_PI * r * r - lens) - M_PI * 0.005 - 0.04, 1e-10);

  kl_region region;
  kl_boundary_piece *pieces;
  size_t count, loops = 0;
  assert_ok(f.ctx, kl_region_create(f.ctx, f.arena, surface_of(&f), &region));
  assert_ok(f.ctx, kl_region_boundary(f.ctx, f.arena, &region, &pieces, &count));
  for (size_t i = 0, first = 0; i < count; i++) {
    const kl_boundary_piece *next = &pieces[pieces[i].closes_loop ? first : i + 1];
    for (int d = 0; d < 2; d++) assert_near(pieces[i].at[1][d], next->at[0][d], 1e-9);
    if (pieces[i].closes_loop) loops++, first = i + 1;
  }
  assert_int_equal(loops, 2);
}

static void straight_cuts_are_exact_for_the_rule_s_polynomials(void **state) {
  (void)state;
  for (int elements = 1; elements <= 4; elements++) {
    FIXTURE(f, elements);
    add_polygon(&f, 3, (double[][2]){{0, 0}, {1, 0}, {0, 1}}, false);
    assert_near(moment(&f, 7, 7, NULL), tgamma(8) * tgamma(8) / tgamma(17), 1e-17);
  }
}

static void weights_follow_the_trim(void **state) {
  (void)state;
  FIXTURE(f, 4);
  add_circle(&f, 0.43, 0.52, 0.21, 0.4, true);
  add_polygon(&f, 3, (double[][2]){{0.5, 0.4}, {1.2, 0.6}, {0.7, 0.9}}, true);
  double gradient[3 * MAX_POINTS] = {0};
  moment(&f, 3, 2, gradient);
  const double step = 1e-5;
  for (size_t i = 0; i < 3 * f.trim->point_count; i++) {
    const size_t point = i / 3;
    if (point == 0 || point == 8 || point == 9 || point == 12) continue;  // the loops' ends
    f.points[i] += step;
    const double ahead = moment(&f, 3, 2, NULL);
    f.points[i] -= 2 * step;
    assert_near(gradient[i], (ahead - moment(&f, 3, 2, NULL)) / (2 * step), 1e-9);
    f.points[i] += step;
  }
}

static void segments_are_clipped(void **state) {
  (void)state;
  FIXTURE(f, 1);
  add_circle(&f, 0.5, 0.5, 0.25, 0.2, true);
  kl_region region;
  kl_stretch *live;
  size_t count;
  assert_ok(f.ctx, kl_region_create(f.ctx, f.arena, surface_of(&f), &region));
  assert_ok(f.ctx, kl_region_clip(f.ctx, f.arena, &region, (double[]){0, 0.65}, (double[]){1, 0.65},
                                  &live, &count));
  assert_int_equal(count, 2);
  assert_near(live[0].fraction[1], 0.3, 1e-13);
  assert_near(live[1].fraction[0], 0.7, 1e-13);
  assert_null(live[0].arc[0]);
  assert_near(kl_arc_evaluate(region.surface, live[1].arc[0], live[1].t[0]).at[0], 0.7, 1e-13);
  assert_near(kl_region_nearest(&region, 0.8, 0.9).distance, 0.25, 1e-13);
  assert_false(kl_region_contains(&region, 0.5, 0.7));
  assert_true(kl_region_contains(&region, 1, 1));
}

static void a_tangled_loop_is_refused(void **state) {
  (void)state;
  FIXTURE(f, 1);
  add_polygon(&f, 4, (double[][2]){{0.1, 0.1}, {0.9, 0.6}, {0.9, 0.1}, {0.1, 0.9}}, true);
  kl_region region;
  assert_int_equal(kl_region_create(f.ctx, f.arena, surface_of(&f), &region), KL_BAD_DESIGN);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(discs_anywhere_have_their_moments),
      cmocka_unit_test(loops_may_overlap_and_leave_the_square),
      cmocka_unit_test(straight_cuts_are_exact_for_the_rule_s_polynomials),
      cmocka_unit_test(weights_follow_the_trim),
      cmocka_unit_test(segments_are_clipped),
      cmocka_unit_test(a_tangled_loop_is_refused),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
