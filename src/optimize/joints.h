// What a run does about the joints that its functions rely on.
#pragma once

#include "bays/layout.h"
#include "model/topology.h"
#include "optimize/run.h"

// Makes the problem to be run from the variables' present values: the stated one and, for a fixed
// topology, guards that keep each moving joint. Whatever happens, follow it with kl_joints_end.
kl_status kl_joints_begin(kl_context *ctx, kl_arena *owner, kl_problem *stated,
                          kl_topology topology, kl_problem **problem);

// Logs the joints that came or went on the way to the variables' present values.
kl_status kl_joints_report(kl_context *ctx, kl_run *run);

// Lays out new meshes, for the variables' present values, where they are so worn that they are due.
kl_status kl_joints_renew_meshes(kl_context *ctx, const kl_problem *problem, kl_wear due,
                                 bool *renewed);

void kl_joints_end(const kl_problem *stated);
