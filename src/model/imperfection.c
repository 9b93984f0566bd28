#include "model/imperfection.h"

#include "structure/warp.h"

typedef struct kl_frozen_shape {
  kl_object object;
  kl_space space;
  double *offsets;
  double *warp;  // of the mesh, when it was last in use
} frozen_shape;

static void finalize(kl_object *object) {
  const kl_imperfection *self = (kl_imperfection *)object;
  for (size_t p = 0; self->shapes && p < self->patch_count; p++)
    for (int i = 0; i < KL_KEPT_PLANS; i++) kl_object_release(self->shapes[p][i]);
}

kl_status kl_imperfection_create(kl_context *ctx, kl_arena *owner, kl_node *amplitude,
                                 size_t patch_count, kl_imperfection **imperfection) {
  KL_NEW(ctx, owner, *imperfection);
  kl_imperfection *self = *imperfection;
  self->object.finalize = finalize;
  self->amplitude = amplitude;
  self->patch_count = patch_count;
  KL_ALLOC(ctx, &self->object.arena, self->shapes, patch_count);
  return kl_arena_hold(ctx, &self->object.arena, amplitude);
}

// Puts `shape` first, in place of the one in `slot`.
static void put_first(frozen_shape **shapes, int slot, frozen_shape *shape) {
  kl_object_retain(shape);
  kl_object_release(shapes[slot]);
  for (; slot > 0; slot--) shapes[slot] = shapes[slot - 1];
  shapes[0] = shape;
}

static kl_status add_shape(kl_context *ctx, frozen_shape **shapes, const kl_space *space,
                           const double *offsets, const double *warp) {
  KL_SCRATCH(scratch);
  frozen_shape *shape;
  KL_NEW(ctx, &scratch, shape);
  KL_TRY(kl_space_copy(ctx, &shape->object.arena, space, &shape->space));
  KL_COPY(ctx, &shape->object.arena, shape->offsets, offsets, 3 * space->count);
  KL_COPY(ctx, &shape->object.arena, shape->warp, warp, 3 * space->count);
  put_first(shapes, KL_KEPT_PLANS - 1, shape);
  return KL_OK;
}

static const double *warp_of(const kl_structure *structure, const kl_mesh *mesh) {
  return kl_mesh_field(mesh, structure->design.warp).points;
}

kl_status kl_imperfection_freeze(kl_context *ctx, kl_imperfection *imperfection, size_t patch,
                                 const kl_structure *structure, const kl_mesh *mesh,
                                 const double *field, double scale) {
  frozen_shape **shapes = imperfection->shapes[patch];
  KL_TRY(add_shape(ctx, shapes, mesh->space, kl_mesh_field(mesh, field).points,
                   warp_of(structure, mesh)));
  for (size_t i = 0; i < 3 * mesh->space->count; i++) shapes[0]->offsets[i] *= scale;
  return KL_OK;
}

kl_status kl_imperfection_copy(kl_context *ctx, kl_arena *owner, const kl_imperfection *from,
                               kl_imperfection **imperfection) {
  KL_TRY(kl_imperfection_create(ctx, owner, from->amplitude, from->patch_count, imperfection));
  for (size_t p = 0; p < from->patch_count; p++) {
    const frozen_shape *shape = from->shapes[p][0];
    KL_TRY(add_shape(ctx, (*imperfection)->shapes[p], &shape->space, shape->offsets, shape->warp));
  }
  return KL_OK;
}

static bool is_on(const frozen_shape *shape, const kl_mesh *mesh) {
  for (int d = 0; shape && d < 2; d++) {
    const kl_basis *a = &shape->space.basis[d], *b = &mesh->space->basis[d];
    if (a->count != b->count || a->degree != b->degree || !kl_basis_contains(a, b)) return false;
  }
  return shape != NULL;
}

// Interpolates the first shape on a new mesh, so that it is the same at each (u, v).
static kl_status carry_over(kl_context *ctx, frozen_shape **shapes, const kl_patch *patch,
                            const kl_structure *structure, const kl_mesh *mesh) {
  KL_SCRATCH(scratch);
  const kl_skin skin = {.surface = kl_geometry_surface(patch->mesh),
                        .thickness = (kl_basis[]){kl_basis_constant(), kl_basis_constant()}};
  const kl_structure old_structure = {.design.warp = shapes[0]->warp};
  const kl_mesh old_mesh = {.space = &shapes[0]->space, .is_warped = true};
  const size_t count = mesh->space->count, columns = (size_t)mesh->space->basis[1].count;
  kl_mesh_fit *fit;
  kl_vec3 *values;
  double *offsets;
  KL_TRY(kl_mesh_fit_create(ctx, &scratch, &skin, mesh->space->basis, true, &fit));
  KL_ALLOC(ctx, &scratch, values, count);
  KL_ALLOC(ctx, &scratch, offsets, 3 * count);
  for (size_t i = 0; i < count; i++) {
    double uv[2], at[2];
    kl_mesh_place(structure, mesh,
                  (const double[]){fit->sites[0][i / columns], fit->sites[1][i % columns]}, uv);
    kl_mesh_unwarp(&old_structure, &old_mesh, uv, at);
    kl_surface_evaluate(kl_mesh_field(&old_mesh, shapes[0]->offsets), at[0], at[1], 0, &values[i]);
  }
  KL_TRY(kl_transfer_apply(ctx, fit->interpolation, 3, &values->x, offsets));
  return add_shape(ctx, shapes, mesh->space, offsets, warp_of(structure, mesh));
}

kl_status kl_imperfection_apply(kl_context *ctx, kl_imperfection *imperfection,
                                kl_patch *const *patches, kl_structure *structure) {
  for (size_t p = 0; p < structure->mesh_count; p++) {
    const kl_mesh *mesh = &structure->meshes[p];
    const size_t size = 3 * mesh->space->count;
    frozen_shape **shapes = imperfection->shapes[p];
    int slot = 0;
    while (slot < KL_KEPT_PLANS && !is_on(shapes[slot], mesh)) slot++;
    if (slot < KL_KEPT_PLANS)
      put_first(shapes, slot, shapes[slot]);
    else
      KL_TRY(carry_over(ctx, shapes, patches[p], structure, mesh));
    memcpy(shapes[0]->warp, warp_of(structure, mesh), size * sizeof(double));
    kl_axpy(size, imperfection->amplitude->value[0], shapes[0]->offsets,
            &structure->design.points[3 * mesh->first_control_point]);
    KL_TRY(kl_structure_review_mesh(ctx, structure, p));
  }
  return KL_OK;
}

void kl_imperfection_pull_back(const kl_imperfection *imperfection, const kl_structure *structure,
                               const double *points_adjoint) {
  for (size_t p = 0; p < structure->mesh_count; p++) {
    const kl_mesh *mesh = &structure->meshes[p];
    imperfection->amplitude->adjoint[0] +=
        kl_dot(3 * mesh->space->count, imperfection->shapes[p][0]->offsets,
               kl_mesh_field(mesh, points_adjoint).points);
  }
}
