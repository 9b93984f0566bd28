#include "attachment/attachment.h"

#include "attachment/bond.h"
#include "attachment/penalty.h"
#include "structure/warp.h"

// A gap's round-off times its stiffness is a force, which more than these would let into the
// gradients; a tie's gap has the most. An angle has little, and may be held harder where that
// cannot lock the elements. A point's is against the stiffness of all its footprint.
static const double point_penalty = 1e4, side_penalty = 1e4, angle_penalty = 1e5,
                    least_penalty = 1e3;

static void close_gap(kl_sample *sample, const kl_local_surface *s, double penalty, kl_symbol3 gap,
                      kl_symbol3 normal) {
  if (s->footprint->kind == KL_ON_AREA || s->footprint->bound_count > 0)
    kl_sample_ease_gap(sample, s, least_penalty, gap, normal);
  else
    kl_sample_close_gap(sample, s, kl_footprint_conforms(s->footprint) ? penalty : least_penalty,
                        gap);
}

static kl_symbol turning_stiffness(const kl_local_surface *s) {
  const double penalty = kl_footprint_conforms(s->footprint) ? angle_penalty : least_penalty;
  return kl_times(kl_scaled(penalty, kl_local_share(s)), s->bending);
}

static kl_symbol3 unit(kl_symbol3 a) {
  return kl_over3(a, kl_root(kl_dot3(a, a)));
}

static kl_symbol3 held_part(const kl_attachment *self, kl_sample *sample, kl_symbol3 motion) {
  kl_symbol3 gap = kl_minus3(motion, kl_sample_block(sample, self->ground));
  if (self->axes == 0) {
    const kl_symbol3 direction = unit(kl_sample_numbers(sample, 0));
    return kl_times3(kl_dot3(direction, gap), direction);
  }
  for (int c = 0; c < 3; c++) gap.c[c] = kl_scaled(self->axes >> c & 1, gap.c[c]);
  return gap;
}

static void add_springs(kl_sample *sample, kl_symbol3 stiffness, kl_symbol3 stretch) {
  for (int c = 0; c < 3; c++)
    kl_sample_add(sample, stretch.c[c], kl_times(stiffness.c[c], stretch.c[c]));
}

void kl_sample_inertia(kl_sample *sample, kl_symbol3 *columns) {
  for (size_t i = 0; i < 3; i++)
    for (size_t j = 0; j <= i; j++)
      columns[i].c[j] = columns[j].c[i] = kl_sample_number(sample, i == j ? 1 + i : 3 + i + j);
}

static void record_on_point(const kl_kernel *kernel, size_t index, kl_sample *sample) {
  (void)index;
  const kl_attachment *self = (const kl_attachment *)kernel;
  const kl_point_motion motion = kl_sample_point(sample, &self->point);
  const kl_symbol3 translation = motion.body.translation, rotation = motion.body.rotation;
  if (self->kind == KL_MASS) {
    kl_symbol3 inertia[3];
    kl_sample_inertia(sample, inertia);
    kl_sample_add3(sample, translation, kl_times3(kl_sample_number(sample, 0), translation));
    kl_sample_add3(sample, rotation, kl_combine3(inertia, rotation));
    return;
  }
  const kl_symbol3 gap = held_part(self, sample, translation);
  if (self->kind == KL_SPRING) {
    add_springs(sample, kl_sample_numbers(sample, 0), gap);
    add_springs(sample, kl_sample_numbers(sample, 3), rotation);
    return;
  }
  kl_sample_add3(sample, gap, kl_times3(kl_scaled(point_penalty, motion.stiffness), gap));
  if (self->holds_rotation)
    kl_sample_add3(sample, rotation,
                   kl_times3(kl_scaled(point_penalty, motion.rotary_stiffness), rotation));
}

// The sine of the change in the angle, about the edge, between the surface and a plane.
static kl_symbol tilt_from(const kl_local_surface *s, kl_symbol3 plane) {
  const kl_symbol3 stretch =
      kl_plus3(kl_times3(s->direction[0], s->u[KL_DU]), kl_times3(s->direction[1], s->u[KL_DV]));
  const kl_symbol3 along = unit(s->tangent), swing = kl_unit_change3(s->tangent, stretch),
                   turn = kl_local_turn(s), cross = kl_cross3(plane, s->normal);
  kl_symbol sine_change =
      kl_plus(kl_dot3(swing, cross), kl_dot3(kl_plus3(along, swing), kl_cross3(plane, turn)));
  return kl_minus(kl_times(sine_change, kl_dot3(plane, s->normal)),
                  kl_times(kl_dot3(plane, turn), kl_dot3(along, cross)));
}

static void record_support(const kl_kernel *kernel, size_t index, kl_sample *sample) {
  const kl_attachment *self = (const kl_attachment *)kernel;
  const kl_local_surface *s = kl_sample_spot(sample, &self->point.footprint, index);
  const kl_symbol3 gap = held_part(self, sample, s->u[KL_VALUE]);
  if (self->kind == KL_SPRING)
    add_springs(sample, kl_times3(s->measure, kl_sample_numbers(sample, 0)), gap);
  else
    close_gap(sample, s, side_penalty, gap, s->normal);
  if (self->kind != KL_MIRROR) return;
  kl_symbol tilt = tilt_from(s, unit(kl_sample_numbers(sample, 0)));
  kl_sample_add(sample, tilt, kl_times(turning_stiffness(s), tilt));
}

static void record_tie(const kl_kernel *kernel, size_t index, kl_sample *sample) {
  const kl_attachment *self = (const kl_attachment *)kernel;
  const kl_point *point = &self->point;
  const kl_local_surface *s = kl_sample_spot(sample, &self->tied, index);
  const kl_body body = kl_sample_body(sample, point);
  const kl_symbol3 arm =
      kl_minus3(s->x[KL_VALUE], kl_formula_vector(&sample->formula, point->centroid));
  const kl_symbol3 carried = kl_plus3(body.translation, kl_turn_change(body.turn, arm)),
                   swing = kl_turn_change(body.turn, s->normal),
                   tilt = kl_minus3(kl_local_turn(s), swing);
  close_gap(sample, s, least_penalty, kl_minus3(s->u[KL_VALUE], carried),
            kl_plus3(s->normal, swing));
  kl_sample_add3(sample, tilt, kl_times3(turning_stiffness(s), tilt));
  if (point->footprint.kind != KL_ON_POINT) return;

  // One spot alone has no arm to hold the turn about the normal.
  kl_symbol spin[2];
  for (int d = 0; d < 2; d++) {
    const kl_symbol3 other = s->x[KL_DV - d];
    spin[d] = kl_dot3(kl_minus3(s->u[KL_DU + d], kl_turn_change(body.turn, s->x[KL_DU + d])),
                      kl_plus3(other, kl_turn_change(body.turn, other)));
  }
  kl_symbol drill = kl_over(kl_minus(spin[0], spin[1]), s->area);
  kl_symbol stiffness = kl_times(kl_scaled(least_penalty, s->membrane), kl_local_cell(s));
  kl_sample_add(sample, drill, kl_times(stiffness, drill));
}

static bool is_on_point(const kl_attachment *self) {
  return self->point.name && self->kind != KL_TIE;
}

kl_status kl_structure_attach(kl_context *ctx, kl_structure *structure, kl_attachment *self) {
  const kl_term term = {&kl_kernel_term, self, .ground = self->ground,
                        .yields = self->kind == KL_SPRING};
  self->kernel.record = is_on_point(self)       ? record_on_point
                        : self->kind == KL_TIE  ? record_tie
                        : self->kind == KL_BOND ? kl_bond_record
                                                : record_support;
  self->kernel.stiffens = self->point.name != NULL;
  if (self->kind != KL_MASS) return kl_structure_add_term(ctx, structure, term);
  KL_GROW(ctx, &structure->object.arena, structure->masses, structure->mass_count + 1);
  structure->masses[structure->mass_count++] = term;
  return KL_OK;
}

static kl_status add_tether(kl_context *ctx, kl_structure *structure, kl_tether tether) {
  KL_GROW(ctx, &structure->object.arena, structure->tethers, structure->tether_count + 1);
  structure->tethers[structure->tether_count++] = tether;
  return KL_OK;
}

static kl_status weld(kl_context *ctx, kl_structure *structure, size_t mesh, size_t other) {
  return mesh == other ? KL_OK : add_tether(ctx, structure, (kl_tether){mesh, .other = other});
}

// Of the six freedoms, the direction of one that it acts on; or zero.
static kl_vec3 acting_direction(const kl_attachment *self, const double *numbers, int freedom) {
  const bool acts = self->kind == KL_MASS ? numbers[freedom < 3 ? 0 : freedom - 2] > 0
                    : self->kind == KL_SPRING
                        ? (freedom < 3 || is_on_point(self)) && numbers[freedom] > 0
                    : freedom < 3 ? self->axes >> freedom & 1
                                  : self->holds_rotation;
  if (freedom == 0 && self->axes == 0 && self->kind != KL_MASS)
    return kl_vec3_unit(kl_vec3_load(numbers));
  return acts ? kl_axis_direction(freedom % 3) : (kl_vec3){0};
}

static kl_status tether_at(kl_context *ctx, kl_structure *structure, const kl_attachment *self,
                           const double *numbers, size_t mesh, kl_vec3 point) {
  static const char *const names[] = {
      [KL_HOLD] = "a support", [KL_SPRING] = "a spring", [KL_MASS] = "a mass"};
  const kl_vec3 none = {0};
  for (int freedom = 0; freedom < 6; freedom++) {
    const kl_vec3 direction = acting_direction(self, numbers, freedom);
    const bool turns = freedom >= 3;
    if (kl_vec3_norm(direction) == 0) continue;
    if (is_on_point(self))
      KL_TRY(kl_point_require_carried(ctx, &self->point, turns ? none : direction,
                                      turns ? direction : none, names[self->kind]));
    if (self->kind != KL_MASS)
      KL_TRY(add_tether(ctx, structure, (kl_tether){mesh, mesh, point, direction, turns}));
  }
  return KL_OK;
}

static kl_status tether_spots(kl_context *ctx, kl_structure *structure, const kl_attachment *self,
                              const double *numbers) {
  const double wander = 0.05;
  const kl_footprint *footprint = &self->point.footprint;
  double rise = 0, run = 0;
  kl_vec3 start = {0};
  for (size_t i = 0; i < footprint->spot_count; i++) {
    const kl_spot *spot = &footprint->spots[i];
    const size_t mesh = spot->mesh->index;
    if (spot->bound >= 0 || spot->weight == 0) continue;
    kl_vec3 x[3];
    kl_surface_evaluate(kl_mesh_surface(structure, spot->mesh), spot->at[0], spot->at[1], 1, x);
    KL_TRY(tether_at(ctx, structure, self, numbers, mesh, x[KL_VALUE]));
    if (self->kind != KL_MIRROR) continue;
    const kl_vec3 along =
        kl_vec3_step(kl_vec3_scale(spot->tangent[0], x[KL_DU]), spot->tangent[1], x[KL_DV]);
    KL_TRY(add_tether(ctx, structure, (kl_tether){mesh, mesh, x[0], kl_vec3_unit(along), true}));
    if (i == 0) start = x[KL_VALUE];
    const kl_vec3 chord = kl_vec3_sub(x[KL_VALUE], start);
    rise = fmax(rise, fabs(kl_vec3_dot(chord, kl_vec3_unit(kl_vec3_load(numbers)))));
    run = fmax(run, kl_vec3_norm(chord));
  }
  if (rise <= wander * run) return KL_OK;
  const kl_footprint_part *part = footprint->parts;
  const kl_mesh *mesh = &structure->meshes[part->mesh];
  return KL_FAIL(ctx, KL_BAD_DESIGN,
                 "patch '%s': edge %s cannot be on a plane of symmetry normal to (%g, %g, %g): it "
                 "runs %g along that",
                 mesh->name, kl_border_name(mesh->trim, part->edge, part->trim_edges).text,
                 numbers[0], numbers[1], numbers[2], rise);
}

// It is so if its principal minors are not negative.
static bool is_inertia(const double *i) {
  const double trace = i[0] + i[1] + i[2], slack = 1e-12 * trace * trace;
  const double minors[] = {i[1] * i[2] - i[5] * i[5], i[0] * i[2] - i[4] * i[4],
                           i[0] * i[1] - i[3] * i[3]};
  const double determinant =
      i[0] * minors[0] - i[1] * i[4] * i[4] - i[2] * i[3] * i[3] + 2 * i[3] * i[4] * i[5];
  return fmin(fmin(i[0], i[1]), i[2]) >= 0 &&
         fmin(fmin(minors[0], minors[1]), minors[2]) >= -slack && determinant >= -slack * trace;
}

static kl_status check_numbers(kl_context *ctx, const kl_structure *structure,
                               const kl_attachment *self, const double *numbers) {
  const char *noun = self->point.name ? "point" : "patch",
             *name = self->point.name ? self->point.name
                                      : structure->meshes[self->point.footprint.parts->mesh].name;
  const size_t count = self->point.footprint.first_number;
  for (size_t i = 0; self->kind == KL_SPRING && i < count; i++)
    if (numbers[i] < 0)
      return KL_FAIL(ctx, KL_BAD_DESIGN, "the spring on %s '%s' has the negative stiffness %g",
                     noun, name, numbers[i]);
  if (self->kind == KL_MASS && (numbers[0] < 0 || !is_inertia(numbers + 1)))
    return KL_FAIL(ctx, KL_BAD_DESIGN, "the %s at point '%s' is negative",
                   numbers[0] < 0 ? "mass" : "inertia about some axis", name);
  if (self->kind <= KL_MIRROR && self->axes == 0 && kl_dot(3, numbers, numbers) == 0)
    return KL_FAIL(ctx, KL_BAD_DESIGN, "the direction of a support on %s '%s' is the zero vector",
                   noun, name);
  return KL_OK;
}

kl_status kl_attachment_place(kl_context *ctx, kl_arena *arena, kl_structure *structure,
                              kl_attachment *self) {
  const double *numbers = structure->design.numbers + self->kernel.first_number;
  kl_point *point = &self->point;
  kl_footprint *footprint = &point->footprint;
  const size_t mesh = footprint->parts->mesh;
  KL_TRY(check_numbers(ctx, structure, self, numbers));
  if (point->name) KL_TRY(kl_point_place(ctx, arena, structure, numbers, point));
  self->kernel.sample_count = 1;
  if (is_on_point(self)) return tether_at(ctx, structure, self, numbers, mesh, point->position);
  if (self->kind == KL_TIE) {
    self->tied = *footprint;
    footprint = &self->tied;
  }
  footprint->is_stiff = self->kind != KL_SPRING;
  KL_TRY(self->kind == KL_BOND ? kl_bond_place(ctx, arena, structure, self)
                               : kl_footprint_sample(ctx, arena, structure, numbers, footprint));
  self->kernel.sample_count = footprint->spot_count;
  if (self->kind == KL_BOND) return weld(ctx, structure, mesh, self->other);
  if (self->kind != KL_TIE) return tether_spots(ctx, structure, self, numbers);
  structure->body_origins[point->body] = point->centroid;
  for (size_t i = 1; i < footprint->spot_count; i++)
    KL_TRY(
        weld(ctx, structure, footprint->spots[i - 1].mesh->index, footprint->spots[i].mesh->index));
  return KL_OK;
}

typedef struct origin_work {
  kl_kernel kernel;
  kl_point point;
  kl_vec3 force, rotation;
} origin_work;

static void record_origin_work(const kl_kernel *kernel, size_t index, kl_sample *sample) {
  (void)index;
  const origin_work *self = (const origin_work *)kernel;
  const kl_point_motion motion = kl_sample_point(sample, &self->point);
  const kl_symbol3 swing = kl_turn_change(motion.body.turn, motion.position),
                   force = kl_formula_vector(&sample->formula, self->force),
                   moment = kl_cross3(kl_plus3(motion.position, swing), force);
  kl_symbol work = kl_minus(kl_dot3(force, swing),
                            kl_dot3(kl_formula_vector(&sample->formula, self->rotation), moment));
  kl_sample_add(sample, work, work);
}

kl_status kl_origins_pull_back(kl_context *ctx, const kl_structure *structure, const double *forces,
                               const double *displacement, double seed, double *design_adjoint) {
  for (const kl_term *term = structure->terms; term < structure->terms + structure->term_count;
       term++) {
    const kl_attachment *tie = kl_tie_of(term);
    if (!tie) continue;
    const size_t entry = 3 * kl_body_block(structure, tie->point.body);
    origin_work work = {{record_origin_work, 1, .first_number = tie->kernel.first_number},
                        tie->point,
                        kl_vec3_load(&forces[entry]),
                        kl_vec3_load(&displacement[entry + 3])};
    work.point.has_at = false;
    KL_TRY(kl_kernel_read_pull_back(ctx, &(kl_term){.type = &kl_kernel_term, .data = &work},
                                    &(kl_deformation){structure, displacement, true, 1, NULL},
                                    &seed, design_adjoint, NULL));
  }
  return KL_OK;
}
