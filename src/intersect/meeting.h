// A meeting is one point of an intersection: a point on each of two faces. Either point is free on
// its surface or held on a border, which gives three sets of equations, each leaving one freedom
// along the intersection:
//
//   both free    the two points coincide;
//   one held     the free point is the foot of the perpendicular from the held one;
//   both held    the gap between them is perpendicular to the borders' mean direction.
//
// A condition takes up the last freedom. Surfaces and borders are continued beyond their bounds, so
// the solution is smooth in the design even where it lies exactly on one.
#pragma once

#include "intersect/face.h"

typedef struct kl_face_pair {
  const kl_face *faces[2];
  double tolerance;
  bool moves;   // with the design
  bool steady;  // an optimizer is comparing designs, so vertices are kept for as long as they serve
} kl_face_pair;

// How far an intersection may stray, or its faces move, before anything is decided anew.
double kl_pair_slack(const kl_face_pair *pair);

// The length below which an intersection is a point contact.
double kl_pair_shortest(const kl_face_pair *pair);

// Side s has the coordinates q[2s] and q[2s + 1]: (u, v) if it is free, and (t, 0) on a border.
typedef struct kl_meeting {
  int borders[2];
  double q[4];
} kl_meeting;

// uA, vA, uB, vB
void kl_meeting_parameters(const kl_face_pair *pair, const kl_meeting *meeting, double uv[4]);

typedef struct kl_condition {
  enum kl_condition_kind {
    KL_NEAREST,    // none: Newton takes the shortest way to the intersection
    KL_ON_PLANE,   // direction . (uA, vA, uB, vB) = value
    KL_AT_T,       // the side, which is held, has t = value
    KL_ON_BORDER,  // the side lies on `border`, near t = value
    KL_AT_GAP,     // the gap is `value`
  } kind;
  int side, border;
  double direction[4], value;
} kl_condition;

// One side of a meeting, evaluated.
typedef struct kl_face_point {
  double uv[2], uv_by_q[2][2];  // [q][u or v]
  kl_vec3 x[KL_DVV + 1];        // by u and v, as far as needed
  kl_vec3 by_q[2], by_qq[2][2];
} kl_face_point;

// One equation's value, and its partial derivatives.
typedef struct kl_equation {
  double value;
  kl_vec3 by_gap, by_tangent[2][2];
  double by_uv[4], by_q[4];
} kl_equation;

// A meeting's equations, linearized. The condition is the last.
typedef struct kl_linearization {
  kl_face_point sides[2];
  kl_vec3 gap;  // from B to A
  kl_equation equations[4];
  double inverse[4][4];  // of the Jacobian by q; its last column runs along the intersection
  double border_t;       // where a KL_ON_BORDER condition meets its border
} kl_linearization;

// False if the equations are singular.
bool kl_meeting_linearize(const kl_face_pair *pair, const kl_meeting *meeting,
                          const kl_condition *condition, kl_linearization *result);

// The change of q that Newton's method asks for.
void kl_meeting_correction(const kl_linearization *state, double change[4]);

// The change of (uA, vA, uB, vB) that follows from a change of q.
void kl_meeting_displace(const kl_linearization *state, const double change[4], double uv[4]);

// How far it moves either point in space.
double kl_meeting_motion(const kl_linearization *state, const double change[4]);

// Newton's method, until a step is below `accuracy`. `state` is that before the last step.
bool kl_meeting_solve(const kl_face_pair *pair, kl_meeting *meeting, const kl_condition *condition,
                      double accuracy, kl_linearization *state);

// Where the adjoints of the two surfaces' control points, and of their trims', are added. Any of
// them may be NULL.
typedef struct kl_pair_adjoint {
  double *points[2], *trim_points[2];
} kl_pair_adjoint;

// Pulls an adjoint on a solved meeting's parameters back through its equations.
void kl_meeting_pull_back(const kl_face_pair *pair, const kl_meeting *meeting,
                          const kl_condition *condition, const kl_linearization *state,
                          const double uv_adjoint[4], const kl_pair_adjoint *adjoint);

// The length in space of a distance from a border in parameter space, or more near a pole.
double kl_face_point_distance(const kl_face *face, const kl_face_point *local,
                              const kl_border_foot *foot);

static inline kl_vec3 kl_face_point_normal(const kl_face_point *local) {
  return kl_vec3_unit(kl_vec3_cross(local->x[KL_DU], local->x[KL_DV]));
}

// The derivative of the position in a direction of parameter space.
static inline kl_vec3 kl_face_point_along(const kl_face_point *local, const double direction[2]) {
  return kl_vec3_step(kl_vec3_scale(direction[0], local->x[KL_DU]), direction[1], local->x[KL_DV]);
}
