#include "analysis/severity.h"

#include "shell/frame.h"
#include "structure/element_loop.h"

enum { AREA, STRAIN, TURN, BEND };

KL_KERNEL static void severity_integrand(const void *data, kl_quadrature_point *sample) {
  (void)data;
  if (sample->batch->kind != KL_BATCH_AREA) return;
  const kl_triple *rate = sample->fields[1];
  const kl_lanes gradient[KL_STRAINS] = {kl_inner(rate[KL_DU], rate[KL_DU]),
                                         kl_inner(rate[KL_DV], rate[KL_DV]),
                                         2 * kl_inner(rate[KL_DU], rate[KL_DV])};
  kl_shell_response response;
  kl_frame frame;
  kl_lanes local[KL_STRAINS], strain = {0};
  kl_shell_respond(&sample->point, true, sample->fields[0], &response);
  kl_frame_of(&sample->point, &frame);
  kl_frame_localize(&frame, gradient, local);
  for (int i = 0; i < 3; i++)
    strain += response.strain[i] * response.strain[i] +
              response.strain[3 + i] * response.strain[3 + i] / 4;
  for (int i = 0; sample->point.temperature && i < KL_STRAINS; i++) {
    const kl_lanes elastic = response.stress[i] / sample->point.section->stiffness[i][i];
    strain += elastic * elastic;
  }
  const kl_lanes turn = local[0] + local[1];
  kl_lanes bend = {0};
  for (int d = 0; d < 2; d++) {
    const double *ends = &sample->mesh->axis[d].breaks[sample->batch->element[d]];
    const kl_triple second = sample->fields[0][kl_jet_derivative(KL_DU + d, d)],
                    tangent = sample->point.position[KL_DU + d];
    bend += (ends[1] - ends[0]) * (ends[1] - ends[0]) * kl_inner(second, second) /
            kl_inner(tangent, tangent);
  }
  sample->sums[BEND] += frame.area * bend * bend * bend * bend;
  sample->sums[AREA] += frame.area;
  sample->sums[STRAIN] += frame.area * strain * strain * strain * strain;
  sample->sums[TURN] += frame.area * turn * turn * turn * turn;
}

kl_status kl_severity_of(kl_context *ctx, const kl_structure *structure, const double *displacement,
                         const double *direction, kl_severity *severity) {
  double sums[KL_SUMS] = {0};
  KL_TRY(kl_integrate(ctx, structure,
                      &(kl_integral){severity_integrand, .jet = KL_JET,
                                     .fields = {displacement, direction}, .sums = sums}));
  for (int i = STRAIN; i <= BEND; i++) sums[i] = pow(sums[i] / sums[AREA], 1.0 / 8);
  *severity = (kl_severity){sums[STRAIN], sums[BEND], sums[TURN]};
  return KL_OK;
}
