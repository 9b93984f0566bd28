// The solution at one point of a mesh.
#pragma once

#include "structure/structure.h"

// Only doubles, so that it can be the value of a node. Tensors are (11, 22, 12) in the section's
// frame on the undeformed surface; in a nonlinear state they are second Piola-Kirchhoff stresses.
typedef struct kl_stress {
  double membrane[3], moment[3];  // per length
  double surface[2][3];           // top (on the normal's side) and bottom
  double von_mises[2];
  double strain[8];  // (e11, e22, 2 e12), the curvatures times the thickness, and the temperature
} kl_stress;

typedef struct kl_probe {
  const kl_structure *structure;
  const kl_mesh *mesh;
  const double *at;  // in the mesh's coordinates: see structure/warp.h
  const double *displacement;
  bool nonlinear;
} kl_probe;

// What the pull-backs add to.
typedef struct kl_probe_adjoint {
  double *at, *displacement, *design;
} kl_probe_adjoint;

void kl_probe_displacement(const kl_probe *probe, double *vector);
void kl_probe_displacement_pull_back(const kl_probe *probe, const double *seed,
                                     kl_probe_adjoint adjoint);

// False at a pole, where there is no frame and the results mean nothing.
bool kl_probe_stress(const kl_probe *probe, kl_stress *stress);
void kl_probe_stress_pull_back(const kl_probe *probe, const kl_stress *seed,
                               kl_probe_adjoint adjoint);

double kl_probe_thickness(const kl_probe *probe);

// Pulls adjoints on a field's jet, up to `order`, back to the field and to the probe's place.
void kl_probe_pull_back_jet(const kl_probe *probe, const double *field, int order,
                            const kl_vec3 *seeds, double *field_adjoint, double *at_adjoint);
