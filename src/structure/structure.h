// A structure is meshes, the joints between them and to the ground, and the current design.
//
// Its control points are the meshes', one mesh after another. A field has a block of three numbers
// for each; then one for the ground of each support; two for each body; and, if any mesh can be
// heated, one more for each control point, with its temperature. All that can vary lies in one flat
// array, the design, so a gradient is one such array too.
#pragma once

#include "shell/section.h"
#include "structure/line_rule.h"
#include "structure/term.h"
#include "structure/unknowns.h"

// A penalty along a line rule. With one side, it ties that side to the ground.
typedef struct kl_joint {
  kl_line_rule line_rule;
  double penalty;
  unsigned axes;  // along which it holds
  bool holds_angle;
  int mirror_axis;   // on the ground: -1, or the normal of the plane whose angle is held
  bool is_at_point;  // it keeps to one (u, v), which is then `place`
  double place[2];
  size_t ground;       // the block of its support, or 0
  size_t first_point;  // among all the joints' points
} kl_joint;

// What an attachment keeps from moving rigidly, for the search for mechanisms.
typedef struct kl_tether {
  size_t mesh, other;  // two meshes that move as one; or the same twice, held to the ground
  kl_vec3 point, direction;
  bool of_rotation;  // about the direction, rather than of the point along it
} kl_tether;

// A run of whole rows of elements. Strips of one colour share no control point, so they run in
// parallel.
typedef struct kl_strip {
  const kl_mesh *mesh;
  size_t first_batch, end_batch;  // within the mesh
} kl_strip;

// A view of the design, or of an adjoint on it.
typedef struct kl_design {
  double *points, *thickness, *warp;  // of each control point
  kl_section *sections;               // of each mesh
  double *numbers;                    // of the attachments
  double *trims;  // in an adjoint: of each moving trim's control points, then of its moving points'
                  // weights
  kl_line_point *line_points;  // of the joints that slide
} kl_design;

typedef struct kl_structure {
  kl_object object;
  uint64_t id;  // differs between structures, for those who cache what depends on one

  kl_mesh *meshes;
  size_t mesh_count, control_point_count, element_count, batch_count, trim_number_count;
  kl_strip *strips[2];
  size_t strip_count[2];

  kl_unknowns unknowns;
  kl_term *terms;  // the shells come first
  size_t term_count;

  kl_joint *joints;
  size_t joint_count, joint_point_count;
  size_t standing_joint_count;  // those that come first and never change: supports, creases, seams

  // A body is the rigid motion of a rigid point: the displacement of its origin, and a rotation
  // vector.
  size_t ground_count, body_count, number_count;
  size_t first_temperature;  // a block
  kl_vec3 *body_origins;
  kl_term *masses;  // of points: the stiffness of each is its mass matrix
  kl_tether *tethers;
  size_t mass_count, tether_count;
  struct kl_links *load_links;  // see structure/pattern.h

  kl_design design;
} kl_structure;

// Of `meshes`, only the name, the space, the trim and what varies are read; they must outlive the
// structure.
kl_status kl_structure_create(kl_context *ctx, kl_arena *owner, const kl_mesh *meshes,
                              size_t mesh_count, kl_structure **structure);

// The size of a field.
static inline size_t kl_structure_unknowns(const kl_structure *structure) {
  return 3 * structure->unknowns.block_count;
}

// Makes room in the fields, before anything is held.
kl_status kl_structure_add_blocks(kl_context *ctx, kl_structure *structure, size_t ground_count,
                                  size_t body_count);

static inline size_t kl_ground_block(const kl_structure *structure, size_t support) {
  return structure->control_point_count + support;
}
static inline size_t kl_body_block(const kl_structure *structure, size_t body) {
  return kl_ground_block(structure, structure->ground_count) + 2 * body;
}

// Where a field's temperatures start. From there, they are read as its displacements are.
static inline size_t kl_temperature_start(const kl_structure *structure) {
  return 3 * structure->first_temperature;
}

// The entries of a field that are displacements and rotations.
static inline size_t kl_structure_motions(const kl_structure *structure) {
  return 3 * (structure->control_point_count + 2 * structure->body_count);
}

// The size of a design, without the line points at its end.
size_t kl_design_size(const kl_structure *structure);
kl_design kl_design_view(const kl_structure *structure, double *flat);

kl_status kl_structure_add_term(kl_context *ctx, kl_structure *structure, kl_term term);

// Appends a copy of `joint`. One whose points are the design's slides, and is sampled here.
kl_status kl_structure_add_joint(kl_context *ctx, kl_structure *structure, const kl_joint *joint);

// Drops all but the standing joints.
void kl_structure_drop_sliding_joints(kl_structure *structure);

// Call this when a mesh's points or thickness have changed. Refuses one that cannot be analysed.
kl_status kl_structure_review_mesh(kl_context *ctx, kl_structure *structure, size_t index);

const kl_mesh *kl_structure_mesh_of(const kl_structure *structure, size_t control_point);
