// The loads that a table of pressures puts on patches. The table is mapped once, at the current
// design; after that each pressure stays at its (u, v), and so moves with its patch.
#pragma once

#include "aero/pressure_units.h"
#include "model/load.h"

typedef struct kl_pressure_options {
  const char *name;      // of the table, for warnings
  kl_pressure_csv *csv;  // is converted in place
  kl_pressure_units units;
  kl_patch *const *patches;
  size_t patch_count;
  kl_value scale;
  double tolerance;  // 0 for the default
  bool inward;       // or else along each normal
  bool follower;
} kl_pressure_options;

typedef struct kl_mapped_pressures {
  kl_patch_load **loads;        // one for each patch
  kl_node *force;               // their total, on the unloaded shape
  size_t used;                  // of the table's points
  double coverage;              // the fraction of the area that has points nearby
  kl_pressure_factors factors;  // that took the table to the model's units
} kl_mapped_pressures;

kl_status kl_pressures_map(kl_context *ctx, kl_arena *owner, const kl_pressure_options *options,
                           kl_mapped_pressures *mapped);
