// The flow about a lattice: from its points and the flight's conditions to forces on those points.
//
// The rings' strengths, for a unit speed, make the flow tangent to each panel; by Prandtl and
// Glauert's rule, they induce as they would in incompressible air with x stretched. The wake
// follows the free stream. Each vortex
// bears Kutta and Joukowski's force in the free stream, and its share of its strip's drag in the
// Trefftz plane. So the forces sum to exactly the lift and the induced drag.
#pragma once

#include "aero/lattice.h"

// Only doubles, so that it can be the value of a node.
typedef struct kl_flight {
  double q, mach;
  double target;  // the angle of attack in degrees or, if the flow is trimmed, the lift
} kl_flight;

typedef struct kl_airflow {
  const kl_lattice *lattice;
  bool trimmed;
  kl_arena *arena;

  // The solution.
  kl_flight flight;
  double alpha;  // in radians
  double *points, *rings, *forces;

  // The sensors are the panels', and then each strip's in the Trefftz plane.
  bool measured, factored, differentiated;
  double factored_alpha;
  double *stretched;  // the points
  double *bound;      // [panel][ring]: the influence of all but the wake
  double *influence;  // [sensor][ring]; the panels' rows hold their LU factors
  int *pivots;
  double *normals;    // of the panels
  double *wash;       // what the strips' sensors read
  double *by_alpha;   // the rate of the rings, and then of the wash for the same rings
  double *gradients;  // [sensor][point's coordinate, and last the Mach number]
  double *work;
} kl_airflow;

kl_status kl_airflow_init(kl_context *ctx, kl_arena *owner, const kl_lattice *lattice, bool trimmed,
                          kl_airflow *flow);

// `incidence`, which may be NULL, is added to each panel's, in radians. The influences are kept for
// as long as the points and the Mach number stay.
kl_status kl_airflow_solve(kl_context *ctx, kl_airflow *flow, const double *points,
                           const double *incidence, kl_flight flight);

// What the pull-back starts from. Either array may be NULL.
typedef struct kl_airflow_seed {
  const double *forces, *rings;
  double alpha;
} kl_airflow_seed;

// What it adds to; each may be NULL. The Mach number's comes only with the points'.
typedef struct kl_airflow_adjoint {
  double *points, *incidence;
  kl_flight *flight;
} kl_airflow_adjoint;

kl_status kl_airflow_pull_back(kl_context *ctx, kl_airflow *flow, kl_airflow_seed seed,
                               kl_airflow_adjoint adjoint);

// Rates of the points, of the incidence and of the flight's target. Either array may be NULL.
typedef struct kl_airflow_change {
  const double *motion, *turn;
  double target;
} kl_airflow_change;

// The rate of the forces.
kl_status kl_airflow_rate(kl_context *ctx, kl_airflow *flow, kl_airflow_change change,
                          double *rate);

// The forces' derivative by each panel's incidence: [panel][point's coordinate].
kl_status kl_airflow_slopes(kl_context *ctx, kl_airflow *flow, double *slopes);

// The pressure below less that above, at a strip's bound vortex in that row.
double kl_airflow_pressure(const kl_airflow *flow, int strip, int row);

// What a flow has warned of, so that it does so once.
typedef struct kl_flow_doubts {
  bool shocks, stall;
} kl_flow_doubts;

// Warns where a solved flow is past what a lattice can tell.
void kl_airflow_warn(kl_context *ctx, const kl_airflow *air, kl_flow_doubts *doubts);

// Unit vectors along the free stream, and along the lift.
static inline kl_vec3 kl_airflow_stream(const kl_airflow *flow) {
  return (kl_vec3){cos(flow->alpha), 0, sin(flow->alpha)};
}
static inline kl_vec3 kl_airflow_up(const kl_airflow *flow) {
  return (kl_vec3){-sin(flow->alpha), 0, cos(flow->alpha)};
}
