#include "shell/heat.h"

#include "shell/frame.h"
#include "shell/strain.h"

void kl_section_heat(const kl_section *section, const kl_lanes *strain, kl_lanes *stress) {
  const kl_lanes *temperature = strain + KL_STRAINS;
  for (int k = 0; k < 2; k++) {
    for (int i = 0; i < KL_STRAINS; i++) {
      stress[i] -= section->expansion[k][i] * temperature[k];
      stress[KL_STRAINS + k] -= section->expansion[k][i] * strain[i];
    }
    for (int l = 0; l < 2; l++)
      stress[KL_STRAINS + k] += section->restraint[k + l] * temperature[l];
  }
}

void kl_section_heat_pull_back(const kl_lanes *strain, const kl_lanes *seed, kl_section *adjoint) {
  for (int k = 0; adjoint && k < 2; k++) {
    for (int i = 0; i < KL_STRAINS; i++)
      adjoint->expansion[k][i] -=
          kl_lanes_sum(seed[i] * strain[KL_STRAINS + k] + seed[KL_STRAINS + k] * strain[i]);
    for (int l = 0; l < 2; l++)
      adjoint->restraint[k + l] += kl_lanes_sum(seed[KL_STRAINS + k] * strain[KL_STRAINS + l]);
  }
}

typedef struct reading {
  kl_frame frame;
  kl_configuration at;
  kl_lanes strain[KL_HEATED_STRAINS], stress[KL_HEATED_STRAINS], prestress[KL_STRAINS], volume;
} reading;

KL_INLINE void take_reading(const kl_heated *heated, reading *r) {
  const kl_shell_point *point = heated->point;
  kl_lanes covariant[KL_STRAINS];
  kl_frame_of(point, &r->frame);
  kl_configure(point->position, heated->about, &r->at);
  if (heated->step)
    kl_forms_rate(&r->at, heated->step, covariant);
  else
    kl_forms_change(point->position, &r->at, heated->about, covariant);
  kl_frame_localize(&r->frame, covariant, r->strain);
  for (int k = 0; k < 2; k++) r->strain[KL_STRAINS + k] = heated->temperature.c[k];
  memset(r->stress, 0, sizeof r->stress);
  kl_section_heat(point->section, r->strain, r->stress);
  r->volume = r->frame.area * r->frame.thickness;
  kl_frame_delocalize(&r->frame, r->volume, r->stress, r->prestress);
}

void kl_shell_heat(kl_heated heated, kl_lanes *prestress, kl_triple *force, kl_triple *conjugate) {
  reading r;
  take_reading(&heated, &r);
  for (int i = 0; prestress && i < KL_STRAINS; i++) prestress[i] += r.prestress[i];
  if (force) kl_forms_pull_back(&r.at, r.prestress, force);
  for (int k = 0; conjugate && k < 2; k++) conjugate->c[k] += r.volume * r.stress[KL_STRAINS + k];
}

void kl_shell_heat_pull_back(kl_heated heated, kl_shell_adjoint *adjoint) {
  reading r;
  kl_lanes by_strain[KL_STRAINS], by_stress[KL_HEATED_STRAINS] = {{0}}, density = {0};
  take_reading(&heated, &r);
  for (int i = 0; i < KL_STRAINS; i++) {
    density += r.stress[i] * r.strain[i];
    by_strain[i] = r.volume * r.stress[i];
    by_stress[i] = r.volume * r.strain[i];
  }
  kl_section_heat_pull_back(r.strain, by_stress, adjoint->section);
  kl_frame_pull_back(&r.frame, r.strain, by_strain, adjoint);
  adjoint->thickness += density * r.frame.area;
  kl_area_pull_back(&r.frame.plane, heated.point->weight, density * r.frame.thickness, adjoint);
  kl_forms_curvature(&r.at, r.prestress, heated.step, adjoint->position);
}
