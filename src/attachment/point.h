// A point has six freedoms, and is tied to a footprint.
//
// A spreading point makes the rigid motion that fits the footprint's best, in least squares. So it
// has no unknowns and adds no stiffness, and a force on it is spread as Nastran's RBE3 spreads it.
// A rigid point has two blocks of unknowns, its body: the displacement of the footprint's centroid
// and a rotation vector. A tie makes the footprint follow them.
#pragma once

#include "attachment/kernel.h"

typedef struct kl_point {
  const char *name;
  kl_footprint footprint;
  bool is_rigid, has_at;
  size_t body;  // which of the structure's

  // At the current design.
  kl_vec3 centroid, position;
  double sums[3];  // the integrals of 1, and of the membrane and the bending rigidity
  int dimension;   // of the footprint: 0, 1 if it is straight, or else 2
  kl_vec3 axis;    // of a straight one
  double radius;   // of gyration
  kl_port fit;     // the integrals of u, of u (x - centroid), and of u's gradient
} kl_point;

// Brings the point to the current design. What it makes lasts as long as `arena`.
kl_status kl_point_place(kl_context *ctx, kl_arena *arena, const kl_structure *structure,
                         const double *numbers, kl_point *point);

// Fails unless the footprint can carry a force at the point, and a moment. `what` asks for them.
kl_status kl_point_require_carried(kl_context *ctx, const kl_point *point, kl_vec3 force,
                                   kl_vec3 moment, const char *what);

// A rotation, as a unit quaternion.
typedef struct kl_turn {
  kl_symbol scalar;
  kl_symbol3 vector;
} kl_turn;

// What a rotation adds to a vector.
kl_symbol3 kl_turn_change(kl_turn turn, kl_symbol3 a);

// A rigid point's body.
typedef struct kl_body {
  kl_symbol3 translation, rotation;
  kl_turn turn;
} kl_body;

kl_body kl_sample_body(kl_sample *sample, const kl_point *point);

typedef struct kl_point_motion {
  kl_symbol3 position;                    // undeformed
  kl_body body;                           // with the point's own translation
  kl_symbol stiffness, rotary_stiffness;  // about what the footprint has, if it is held all round
} kl_point_motion;

kl_point_motion kl_sample_point(kl_sample *sample, const kl_point *point);

// Adds the work of a moment that keeps its direction.
void kl_sample_add_moment(kl_sample *sample, kl_turn turn, kl_symbol3 moment);
