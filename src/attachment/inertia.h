// Mass: that of the shells, what is spread over them, and that of points. A shell's has no rotary
// inertia, as befits a thin one.
#pragma once

#include "structure/structure.h"

// The field a(x) = uniform + gradient x, per unit of mass: gravity, a spin, or the inertia of a
// body in free flight. Only doubles, so that it can be the value of a node.
typedef struct kl_acceleration {
  double uniform[3], gradient[3][3];
} kl_acceleration;

enum { KL_ACCELERATION_SIZE = sizeof(kl_acceleration) / sizeof(double) };

// The load of such a field, whose values are a kl_acceleration; and that of a uniform one, whose
// values are the first three.
extern const kl_term_type kl_acceleration_term, kl_gravity_term;

kl_status kl_mass_assemble(kl_context *ctx, const kl_structure *structure, kl_matrix *matrix);

// Adds `seed` times the derivative of field . M field.
kl_status kl_mass_pull_back(kl_context *ctx, const kl_structure *structure, const double *field,
                            double seed, double *design_adjoint);

// Adds the points' mass, and its first moments in x, y and z.
kl_status kl_point_masses_bulk(kl_context *ctx, const kl_structure *structure, double *bulk);
kl_status kl_point_masses_bulk_pull_back(kl_context *ctx, const kl_structure *structure,
                                         const double *seed, double *design_adjoint);
