#include "load/temperature.h"

#include "model/material.h"

typedef struct heating {
  const kl_model *model;
  size_t mesh;
  const kl_load_grid *grid;
} heating;

// A temperature that varies is interpolated at the sites, as the surface is.
typedef struct sites {
  const kl_mesh_fit *fit;
  kl_transfer *interpolation;
  kl_load_field field;
  double *values;
  size_t first;  // of its entries in a field
} sites;

static kl_status find_sites(kl_context *ctx, kl_arena *arena, const kl_term *term, sites *s) {
  const heating *self = term->data;
  const kl_structure *structure = self->model->structure;
  const kl_mesh *mesh = &structure->meshes[self->mesh];
  s->fit = kl_discretization_layout(self->model->discretization, self->mesh)->fit;
  s->interpolation = s->fit->interpolation;
  s->field = (kl_load_field){structure, mesh, self->grid, 3, term->values};
  s->first = 3 * (structure->first_temperature + mesh->first_control_point);
  KL_ALLOC(ctx, arena, s->values, 3 * mesh->space->count);
  return s->interpolation ? KL_OK
                          : kl_transfer_interpolation(ctx, arena, mesh->space, &s->interpolation);
}

static void locate(const sites *s, size_t site, double (*at)[KL_LANES]) {
  const size_t columns = (size_t)s->fit->space.basis[1].count;
  kl_lanes_store(at[0], kl_lanes_of(s->fit->sites[0][site / columns]));
  kl_lanes_store(at[1], kl_lanes_of(s->fit->sites[1][site % columns]));
}

static kl_status impose(kl_context *ctx, const kl_term *term, const kl_deformation *at,
                        double *prestress, double *field) {
  (void)prestress;
  KL_SCRATCH(scratch);
  sites s;
  double *coefficients, there[2][KL_LANES];
  KL_TRY(find_sites(ctx, &scratch, term, &s));
  const size_t count = s.fit->space.count;
  for (size_t i = 0; i < count; i++) {
    locate(&s, i, there);
    const kl_triple value = kl_load_field_at(&s.field, (const double(*)[KL_LANES])there);
    for (size_t k = 0; k < 2; k++) s.values[3 * i + k] = value.c[k][0];
  }
  KL_ALLOC(ctx, &scratch, coefficients, 3 * count);
  KL_TRY(kl_transfer_apply(ctx, s.interpolation, 3, s.values, coefficients));
  kl_axpy(3 * count, at->factor, coefficients, field + s.first);
  return KL_OK;
}

static kl_status pull_back(kl_context *ctx, const kl_term *term, const kl_deformation *at,
                           const double *test, double *design_adjoint) {
  (void)at;
  KL_SCRATCH(scratch);
  sites s;
  double there[2][KL_LANES];
  KL_TRY(find_sites(ctx, &scratch, term, &s));
  KL_TRY(kl_transfer_pull_back(ctx, s.interpolation, 3, test + s.first, s.values));
  for (size_t i = 0; i < s.fit->space.count; i++) {
    kl_triple seed = {{{0}}};
    for (size_t k = 0; k < 2; k++) seed.c[k][0] = s.values[3 * i + k];
    locate(&s, i, there);
    kl_load_field_pull_back(&s.field, (const double(*)[KL_LANES])there, &seed, term->values_adjoint,
                            design_adjoint, NULL);
  }
  return KL_OK;
}

static kl_status apply(kl_context *ctx, kl_arena *owner, const kl_patch_load *load, kl_model *model,
                       kl_term *term, kl_node **values) {
  static const kl_term_type type = {.force = impose, .pull_back = pull_back};
  heating *self;
  KL_COPY(ctx, owner, self, (&(heating){model, .grid = load->load.grid}), 1);
  *term = (kl_term){.type = &type, .data = self};
  *values = load->values;
  return kl_model_index(ctx, model, load->patch, "a temperature", &self->mesh);
}

static kl_status describe(kl_context *ctx, kl_arena *owner, const kl_patch_load *load,
                          const char **text) {
  KL_TRY(kl_node_evaluate(ctx, load->values));
  const double *v = load->values->value;
  const char *change = "that varies";
  if (!load->load.grid)
    KL_ASSIGN_MEMORY(change,
                     v[1] == 0 ? kl_arena_format(ctx, owner, "%+g", v[0])
                               : kl_arena_format(ctx, owner, "%+g at the top and %+g at the bottom",
                                                 v[0] + v[1] / 2, v[0] - v[1] / 2));
  KL_ASSIGN_MEMORY(*text, kl_arena_format(ctx, owner, "temperature %s on patch '%s'", change,
                                          load->patch->name));
  return KL_OK;
}

kl_status kl_temperature_create(kl_context *ctx, kl_arena *owner, kl_patch *patch,
                                kl_patch_load **load) {
  static const kl_load_type type = {apply, describe};
  if (patch->material->stiffening)
    return KL_FAIL(
        ctx, KL_BAD_INPUT,
        "patch '%s' is of k.stiffened, which takes no temperature: model its stiffeners as patches",
        patch->name);
  if (!patch->material->expands)
    return KL_FAIL(
        ctx, KL_BAD_INPUT, "the material of patch '%s' needs 'alpha'%s", patch->name,
        patch->material->kind == KL_ISOTROPIC ? "" : ", or 'alpha1' and 'alpha2', in every ply");
  KL_TRY(kl_patch_load_create(ctx, owner, patch, KL_TEMPERATURE, load));
  (*load)->type = &type;
  (*load)->follows = KL_IMPOSED;
  return KL_OK;
}
