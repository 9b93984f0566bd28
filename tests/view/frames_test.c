#include "view/frames.h"

#include "support/support.h"

// A unit square of one element, lifted at one corner.
static kl_status add_frame(kl_context *ctx, kl_frames *frames, size_t iteration, double lift) {
  KL_SCRATCH(scratch);
  kl_basis bases[2];
  for (int d = 0; d < 2; d++) KL_TRY(kl_basis_uniform(ctx, &scratch, 1, 2, &bases[d]));
  const kl_space space = kl_space_of(2, bases);
  const double points[] = {0, 0, 0, 0, 1, 0, 1, 0, 0, 1, 1, lift};
  kl_scene scene = {.arena = &scratch};
  KL_TRY(kl_scene_add_surface(ctx, &scene, "square",
                              (kl_surface){.space = &space, .points = points}, 120));
  return kl_frames_add(ctx, frames, &scene, (kl_frame_design){.iteration = iteration});
}

static void what_has_not_moved_is_stored_once(void **state) {
  (void)state;
  TEST_CONTEXT(ctx);
  KL_SCRATCH(arena);
  kl_frames *frames = NULL;
  assert_ok(&ctx, kl_frames_create(&ctx, &arena, &frames));
  for (size_t i = 0; i < 3; i++) assert_ok(&ctx, add_frame(&ctx, frames, i, i == 2 ? 0.1 : 0));
  assert_in_range(frames->list[1].size, 1, 250);
  assert_in_range(frames->list[2].size, 10000, frames->list[0].size / 2);
}

static void a_long_run_keeps_its_ends_and_stays_small(void **state) {
  (void)state;
  enum { ITERATIONS = 100 };
  TEST_CONTEXT(ctx);
  KL_SCRATCH(arena);
  kl_frames *frames = NULL;
  assert_ok(&ctx, kl_frames_create(&ctx, &arena, &frames));
  for (size_t i = 0; i <= ITERATIONS; i++) assert_ok(&ctx, add_frame(&ctx, frames, i, 1e-3 * i));
  assert_in_range(frames->count, 30, ITERATIONS - 1);
  assert_int_equal(frames->list[0].iteration, 0);
  assert_int_equal(frames->list[frames->count - 1].iteration, ITERATIONS);
  size_t total = frames->list[0].size;
  for (size_t i = 1; i < frames->count; i++) {
    const size_t iteration = frames->list[i].iteration;
    assert_in_range(iteration - frames->list[i - 1].iteration, 1, 1 + iteration / 10);
    total += frames->list[i].size;
  }
  assert_in_range(total, 6e6, 8e6);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(what_has_not_moved_is_stored_once),
      cmocka_unit_test(a_long_run_keeps_its_ends_and_stays_small),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
