// What a change of temperature adds to the kernels of shell/shell.h. A temperature is the mean
// through the thickness, and then the top's less the bottom's.
#pragma once

#include "shell/shell.h"

// Where the forces are taken, and the strain that works on the temperature: that of `about` itself
// or, if there is a `step`, its rate along that. `about` is NULL at rest.
typedef struct kl_heated {
  const kl_shell_point *point;
  const kl_triple *about, *step;
  kl_triple temperature;
} kl_heated;

// Adds to what is not NULL: the prestress, the force, and what is conjugate to the temperature.
void kl_shell_heat(kl_heated heated, kl_lanes *prestress, kl_triple *force, kl_triple *conjugate);

// Pulls that force's virtual work on `step` back to the point.
void kl_shell_heat_pull_back(kl_heated heated, kl_shell_adjoint *adjoint);

// Adds the temperature's share to a response's stresses, given its strains; and the transpose.
void kl_section_heat(const kl_section *section, const kl_lanes *strain, kl_lanes *stress);
void kl_section_heat_pull_back(const kl_lanes *strain, const kl_lanes *seed, kl_section *adjoint);
