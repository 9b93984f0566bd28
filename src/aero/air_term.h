// The air as a term of the residual. Its values are a kl_flight.
//
// In a nonlinear state the lattice moves with the structure. In a linear one it stays, and its
// panels gain the incidence of the displacement. A trimmed flow finds its angle anew for every
// displacement, so the state needs no further unknown.
#pragma once

#include "aero/elastic_wing.h"
#include "structure/term.h"

typedef struct kl_air_term {
  kl_elastic_wing *wing;
  kl_arena *arena;
  kl_airflow flow;
  kl_flow_doubts *doubts;
  double *rest_adjoint;  // of the lattice's points
  bool shape_varies;  // or the Mach number: else only the flight's other numbers need derivatives

  // Whoever changes the wing or the flight clears `solved`.
  bool solved, linearized, has_loads;
  double *displacement;  // at which the flow is solved
  kl_wing_shape shape;
  double *loads;  // two fields: the air's, and its rate by the flight's target

  // In a linear state.
  double *incidence;  // as it is being sought
  double *slopes;     // see kl_airflow_slopes
  double *factors;    // of the identity less the feedback
  int *pivots;
} kl_air_term;

extern const kl_term_type kl_air_term_type;
