#include "bays/skin.h"

#include "spline/knots.h"

kl_status kl_skin_scale_of(kl_context *ctx, kl_arena *owner, const kl_skin *skin,
                           kl_skin_scale *scale) {
  enum { LINES = 3, CHORDS = 12 };
  for (int d = 0; d < 2; d++) {
    KL_TRY(kl_basis_breaks(ctx, owner, &skin->start[d], &scale->breaks[d]));
    scale->lengths[d] = 0;
    for (int line = 0; skin->joint_count > 0 && line < LINES; line++) {
      kl_vec3 last = {0}, next;
      for (int i = 0; i <= CHORDS; i++, last = next) {
        const double along = (double)i / CHORDS, across = (line + 0.5) / LINES;
        kl_surface_evaluate(skin->surface, d ? across : along, d ? along : across, 0, &next);
        if (i > 0) scale->lengths[d] += kl_vec3_distance(last, next) / LINES;
      }
    }
  }
  return KL_OK;
}

double kl_spans_before(const kl_breaks *breaks, double x) {
  int low = 0;
  for (int spans = breaks->span_count; spans > 1; spans -= spans / 2)
    low += breaks->at[low + spans / 2] <= x ? spans / 2 : 0;
  return low + (x - breaks->at[low]) / (breaks->at[low + 1] - breaks->at[low]);
}

double kl_after_spans(const kl_breaks *breaks, double spans) {
  const int span = (int)kl_clamp(floor(spans), 0, breaks->span_count - 1);
  return breaks->at[span] + (spans - span) * (breaks->at[span + 1] - breaks->at[span]);
}

bool kl_skin_is_closed(const kl_skin *skin, int direction) {
  enum { LINES = 3 };
  for (int line = 0; line < LINES; line++) {
    kl_vec3 x[3];
    for (int i = 0; i < 3; i++) {
      const double along = i / 2.0, across = (line + 0.5) / LINES;
      kl_surface_evaluate(skin->surface, direction ? across : along, direction ? along : across, 0,
                          &x[i]);
    }
    const double gap = kl_vec3_distance(x[0], x[2]);
    if (gap > skin->least_thickness || 4 * gap >= kl_vec3_distance(x[0], x[1])) return false;
  }
  return true;
}
