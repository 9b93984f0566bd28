#include "load/partial.h"

#include "load/placed.h"

static kl_load_field field_of(const kl_sample *sample, const kl_load *load,
                              double (*at)[KL_LANES]) {
  const kl_spot *spot = &sample->surfaces[0].spot;
  for (int d = 0; d < 2; d++) kl_lanes_store(at[d], kl_lanes_of(spot->at[d]));
  return (kl_load_field){sample->structure, spot->mesh, load->grid, kl_load_width(load->kind),
                         sample->values};
}

static kl_status pull_back_intensity(kl_context *ctx, kl_sample *sample,
                                     const kl_sample_adjoint *adjoint) {
  (void)ctx;
  double at[2][KL_LANES];
  const kl_load_field field = field_of(sample, sample->pulled, at);
  kl_triple seed = {{{0}}};
  kl_lanes by_at[2] = {{0}};
  for (int c = 0; c < 3; c++) seed.c[c][0] = sample->kept[c]->by_value;
  kl_load_field_pull_back(&field, (const double(*)[KL_LANES])at, &seed, adjoint->values,
                          adjoint->design, by_at);
  for (int d = 0; d < 2; d++) sample->surfaces[0].at[d]->by_value += by_at[d][0];
  return KL_OK;
}

static kl_symbol3 read_intensity(kl_sample *sample, const kl_load *load) {
  double at[2][KL_LANES];
  const kl_load_field field = field_of(sample, load, at);
  const kl_triple found = kl_load_field_at(&field, (const double(*)[KL_LANES])at);
  kl_symbol3 intensity;
  for (int c = 0; c < 3; c++)
    intensity.c[c] = sample->kept[c] = kl_formula_input(&sample->formula, found.c[c][0]);
  sample->pull_back = pull_back_intensity;
  sample->pulled = load;
  return intensity;
}

static void record(const kl_kernel *kernel, size_t index, kl_sample *sample) {
  const kl_placed_kernel *self = (const kl_placed_kernel *)kernel;
  const kl_local_surface *s = kl_sample_spot(sample, &self->point.footprint, index);
  kl_symbol3 force = read_intensity(sample, &self->load->load);
  if (self->load->load.kind == KL_PRESSURE)
    force = kl_times3(kl_over(force.c[0], s->area), kl_cross3(kl_plus3(s->x[KL_DU], s->u[KL_DU]),
                                                              kl_plus3(s->x[KL_DV], s->u[KL_DV])));
  if (self->load->is_projected && kl_vec3_norm(kl_symbol3_value(force)) > 0) {
    kl_symbol cosine = kl_over(kl_dot3(force, s->normal), kl_root(kl_dot3(force, force)));
    force = kl_times3(kl_scaled(cosine->value < 0 ? -1 : 1, cosine), force);
  }
  kl_sample_add3(sample, s->u[KL_VALUE], kl_times3(s->measure, force));
}

static kl_status apply(kl_context *ctx, kl_arena *owner, const kl_patch_load *load, kl_model *model,
                       kl_term *term, kl_node **values) {
  size_t mesh;
  KL_TRY(kl_model_index(ctx, model, load->patch, "a load", &mesh));
  return kl_placed_create(ctx, owner, model, load->footprint, load, record, term, values);
}

kl_status kl_load_confine(kl_context *ctx, kl_patch_load *load, kl_patch_footprint *footprint) {
  static const kl_load_type type = {apply, kl_patch_load_describe};
  load->type = &type;
  return kl_patch_load_set_footprint(ctx, load, footprint);
}
