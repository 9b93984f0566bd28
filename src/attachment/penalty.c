#include "attachment/penalty.h"

kl_symbol kl_local_cell(const kl_local_surface *surface) {
  const kl_axis *axis = surface->spot.mesh->axis;
  return kl_scaled(1.0 / axis[0].elements / axis[1].elements, surface->area);
}

kl_symbol kl_local_share(const kl_local_surface *surface) {
  const kl_footprint_kind kind = surface->footprint->kind;
  if (kind == KL_ON_POINT) return surface->measure;
  kl_symbol cell = kl_local_cell(surface);
  return kl_over(surface->measure, kind == KL_ON_EDGE ? kl_root(cell) : cell);
}

void kl_sample_close_gap(kl_sample *sample, const kl_local_surface *surface, double penalty,
                         kl_symbol3 gap) {
  kl_symbol stiffness = kl_times(kl_scaled(penalty, kl_local_share(surface)), surface->membrane);
  kl_sample_add3(sample, gap, kl_times3(stiffness, gap));
}

// The sum of the squares of the principal curvatures.
static kl_symbol curvature_square(const kl_local_surface *s) {
  kl_symbol form[3], mixed[2][2];
  for (int i = 0; i < 3; i++) form[i] = kl_dot3(s->x[KL_DUU + i], s->normal);
  for (int a = 0; a < 2; a++) {
    const kl_symbol3 row =
        kl_plus3(kl_times3(form[a], s->dual[0]), kl_times3(form[a + 1], s->dual[1]));
    for (int b = 0; b < 2; b++) mixed[a][b] = kl_dot3(row, s->dual[b]);
  }
  return kl_symbol_mix(
      1, kl_plus(kl_times(mixed[0][0], mixed[0][0]), kl_times(mixed[1][1], mixed[1][1])), 2,
      kl_times(mixed[0][1], mixed[1][0]));
}

void kl_sample_ease_gap(kl_sample *sample, const kl_local_surface *surface, double penalty,
                        kl_symbol3 gap, kl_symbol3 normal) {
  // A spline misses a deflection by so much less, in energy, than it misses a slope.
  const double bending_weight = 300;
  kl_symbol cell = kl_local_cell(surface), rise = kl_dot3(gap, normal);
  kl_symbol across =
      kl_symbol_mix(bending_weight, kl_over(surface->bending, cell), 1,
                    kl_times(kl_times(surface->membrane, cell), curvature_square(surface)));
  kl_sample_close_gap(sample, surface, penalty, kl_minus3(gap, kl_times3(rise, normal)));
  kl_sample_add(sample, rise,
                kl_times(kl_times(kl_scaled(penalty, kl_local_share(surface)), across), rise));
}
