// The best step from a design, as its tangents and those kept from others foresee it.
#pragma once

#include "optimize/sizing/tangents.h"

typedef struct kl_forecast {
  const kl_pass *pass;
  kl_tangents *tangents;
  const kl_trial *centre;
  double *y;       // of the centre
  double *acting;  // the constraints' slopes times their last multipliers, without signs
  double *shifts;  // by row: what is added to its tangents

  // The step, with each tangent's multiplier.
  double *step, *trial, *next_acting;
  double length;  // as a radius
  double gain;    // of the objective, once the limits are met
  bool meets_rows;
  bool is_at_corner;  // the tangent of another design holds it back
} kl_forecast;

kl_status kl_forecast_create(const kl_pass *pass, kl_arena *owner, kl_forecast *forecast);

// Makes a differentiated design, which is at forecast->y, the centre.
kl_status kl_forecast_centre(kl_forecast *forecast, const kl_trial *design);

// A size changes by up to e to the power of `radius`. Each variable's curvature is its stiffening
// times the slopes that act on it.
kl_status kl_forecast_step(kl_forecast *forecast, double radius, const double *stiffenings);

// Sets each tangent's `miss`, at the design that the step led to.
kl_status kl_forecast_compare(const kl_forecast *forecast, const kl_trial *design);
