#include "optimize/joints.h"

#include <math.h>

#include "model/model.h"

// A margin that starts at or a little past its limit may stay there. A gradient costs a sweep
// through all the geometry, so a guard lies dormant until it has lost half its margin.
static kl_status add_guard(kl_context *ctx, kl_problem *problem, kl_margin margin) {
  const double round_off = 1e-9;  // so that the start itself is feasible
  // It wakes early enough that a step does not jump the limit, and sleeps while the joint is sound.
  const double least_waking_slack = 0.02, greatest_waking_slack = 0.3;
  double start;
  KL_TRY(kl_value_evaluate(ctx, margin.value, &start));
  const double limit = fmin(start, 0) - round_off;
  return kl_problem_add_guard(ctx, problem, margin.value, limit,
                              fmin(fmax(start / 2, least_waking_slack), greatest_waking_slack),
                              margin.name);
}

kl_status kl_joints_begin(kl_context *ctx, kl_arena *owner, kl_problem *stated,
                          kl_topology topology, kl_problem **problem) {
  *problem = stated;
  if (stated->network_count == 0) return KL_OK;
  for (size_t j = 0; j < stated->row_count; j++) {
    double value;
    KL_TRY(kl_trial_blame_start(ctx, kl_value_evaluate(ctx, stated->rows[j].value, &value)));
  }
  kl_problem *guarded;
  KL_TRY(kl_problem_copy(ctx, owner, stated, &guarded));
  guarded->keeps_joints = topology == KL_TOPOLOGY_FIXED;
  for (size_t n = 0; n < stated->network_count; n++) {
    kl_network_set_topology(stated->networks[n], topology);
    kl_margin *margins;
    size_t count = 0;
    if (guarded->keeps_joints)
      KL_TRY(
          kl_network_margins(ctx, &guarded->object.arena, stated->networks[n], &margins, &count));
    for (size_t k = 0; k < count; k++) KL_TRY(add_guard(ctx, guarded, margins[k]));
  }
  *problem = guarded;
  return KL_OK;
}

kl_status kl_joints_report(kl_context *ctx, kl_run *run) {
  const kl_problem *problem = run->problem;
  char text[KL_MESSAGE_SIZE];
  for (size_t n = 0; n < problem->network_count; n++) {
    KL_TRY(kl_node_evaluate(ctx, kl_network_node(problem->networks[n])));
    while (kl_network_next_event(problem->networks[n], text)) {
      KL_TRY(kl_run_log(ctx, run, text));
      if (problem->keeps_joints) kl_warn(ctx, "%s", text);
    }
  }
  return KL_OK;
}

kl_status kl_joints_renew_meshes(kl_context *ctx, const kl_problem *problem, kl_wear due,
                                 bool *renewed) {
  *renewed = false;
  for (size_t m = 0; m < problem->model_count; m++) {
    bool this_one;
    KL_TRY(kl_model_renew_meshes(ctx, problem->models[m], due, &this_one));
    *renewed |= this_one;
  }
  return KL_OK;
}

void kl_joints_end(const kl_problem *stated) {
  for (size_t n = 0; n < stated->network_count; n++)
    kl_network_set_topology(stated->networks[n], KL_TOPOLOGY_IDLE);
}
