// The moments are smooth within an element, so their slopes are taken by differences over a small
// part of it. That serves every section, and the pull-back is exactly that of the differences.
#include "analysis/shear.h"

#include "structure/warp.h"

enum { STATIONS = 3 };  // in each direction; the first is the point itself

// Of the element's width. Truncation is then below 1e-6 of the shear, and round-off far below.
static const double relative_step = 1e-3;

// The section's frame, as in shell/frame.h.
typedef struct frame {
  kl_vec3 tangent[2], dual[2], normal, direction, axis[2];
  bool follows_u;
  double slant, stretch, reach;
} frame;

typedef struct station {
  double at[2], weight;
  kl_stress stress;
  frame frame;
} station;

typedef struct stencil {
  station stations[2][STATIONS];
  double spin[2];      // of the frame about the normal, by each coordinate
  double slope[2][3];  // of the moments by each coordinate, in a frame that does not spin
} stencil;

static frame frame_at(const kl_probe *probe) {
  const kl_design *design = &probe->structure->design;
  kl_vec3 x[3], warp[3] = {{0}};
  kl_surface_evaluate(kl_mesh_field(probe->mesh, design->points), probe->at[0], probe->at[1], 1, x);
  if (probe->mesh->is_warped)
    kl_surface_evaluate(kl_mesh_field(probe->mesh, design->warp), probe->at[0], probe->at[1], 1,
                        warp);
  const kl_vec3 cross = kl_vec3_cross(x[KL_DU], x[KL_DV]);
  const kl_vec3 over_area = kl_vec3_scale(1 / kl_vec3_dot(cross, cross), cross);
  frame f = {.tangent = {x[KL_DU], x[KL_DV]},
             .dual = {kl_vec3_cross(x[KL_DV], over_area), kl_vec3_cross(over_area, x[KL_DU])},
             .normal = kl_vec3_unit(cross),
             .direction = kl_vec3_load(design->sections[probe->mesh->index].direction),
             .stretch = 1 + warp[KL_DV].y};
  f.slant = -warp[KL_DU].y / f.stretch;
  f.follows_u = kl_vec3_norm(f.direction) == 0;
  if (f.follows_u) f.direction = kl_vec3_step(x[KL_DU], f.slant, x[KL_DV]);
  const kl_vec3 across = kl_vec3_cross(f.normal, f.direction);
  f.reach = kl_vec3_norm(across);
  f.axis[1] = kl_vec3_unit(across);
  f.axis[0] = kl_vec3_cross(f.axis[1], f.normal);
  return f;
}

// The axes can only turn, so their adjoints come to a torque: across the normal it tilts the
// surface, and about the normal it turns the direction.
static void pull_back_frame(const kl_probe *probe, const frame *f, kl_vec3 torque,
                            const kl_vec3 *by_tangent, kl_probe_adjoint adjoint) {
  const kl_design *design = &probe->structure->design;
  const kl_design by_design = kl_design_view(probe->structure, adjoint.design);
  const kl_vec3 by_direction = kl_vec3_scale(kl_vec3_dot(torque, f->normal) / f->reach, f->axis[1]);
  const kl_vec3 by_normal = kl_vec3_step(kl_vec3_cross(torque, f->normal),
                                         -kl_vec3_dot(f->direction, f->normal), by_direction);
  kl_vec3 by_x[3] = {{0}};
  for (int d = 0; d < 2; d++) {
    by_x[KL_DU + d] = kl_vec3_step(by_tangent[d], -kl_vec3_dot(by_normal, f->dual[d]), f->normal);
    if (f->follows_u)
      by_x[KL_DU + d] = kl_vec3_step(by_x[KL_DU + d], d ? f->slant : 1, by_direction);
  }
  kl_probe_pull_back_jet(probe, design->points, 1, by_x, by_design.points, adjoint.at);
  if (!f->follows_u) {
    kl_vec3_accumulate(by_design.sections[probe->mesh->index].direction, 1, by_direction);
  } else if (probe->mesh->is_warped) {
    const double by_warp = -kl_vec3_dot(by_direction, f->tangent[1]) / f->stretch;
    const kl_vec3 seeds[3] = {[KL_DU].y = by_warp, [KL_DV].y = by_warp * f->slant};
    kl_probe_pull_back_jet(probe, design->warp, 1, seeds, by_design.warp, adjoint.at);
  }
}

// Central differences or, near a side of the element, one-sided ones of the same order.
static void place_stations(const kl_probe *probe, int d, station *stations) {
  static const double offsets[2][STATIONS] = {{0, -1, 1}, {0, 1, 2}};
  static const double weights[2][STATIONS] = {{0, -0.5, 0.5}, {-1.5, 2, -0.5}};
  int element[2];
  kl_mesh_element(probe->mesh, probe->at, element);
  const double *ends = &probe->mesh->axis[d].breaks[element[d]], at = probe->at[d];
  const double size = relative_step * (ends[1] - ends[0]),
               step = at + 2 * size > ends[1] ? -size : size;
  const bool one_sided = step < 0 || at - 2 * size < ends[0];
  for (int s = 0; s < STATIONS; s++) {
    stations[s].at[d] = at + step * offsets[one_sided][s];
    stations[s].at[!d] = probe->at[!d];
    stations[s].weight = weights[one_sided][s] / step;
  }
}

static kl_probe probe_at(const kl_probe *probe, const station *where) {
  kl_probe moved = *probe;
  moved.at = where->at;
  return moved;
}

static bool take_stencil(const kl_probe *probe, stencil *t) {
  *t = (stencil){0};
  const station *centre = &t->stations[0][0];
  for (int d = 0; d < 2; d++) {
    place_stations(probe, d, t->stations[d]);
    for (station *s = t->stations[d]; s < t->stations[d] + STATIONS; s++) {
      const kl_probe there = probe_at(probe, s);
      if (s == t->stations[1]) {
        s->stress = centre->stress, s->frame = centre->frame;
      } else {
        if (!kl_probe_stress(&there, &s->stress)) return false;
        s->frame = frame_at(&there);
      }
      t->spin[d] += s->weight * kl_vec3_dot(s->frame.axis[0], centre->frame.axis[1]);
      kl_axpy(3, s->weight, s->stress.moment, t->slope[d]);
    }
    const double *m = centre->stress.moment;
    kl_axpy(3, t->spin[d], (const double[]){-2 * m[2], 2 * m[2], m[0] - m[1]}, t->slope[d]);
  }
  return true;
}

// Of the tensor (11, 22, 12).
static int entry(int row, int column) {
  return row == column ? row : 2;
}

bool kl_probe_shear(const kl_probe *probe, double *shear) {
  stencil t;
  shear[0] = shear[1] = 0;
  if (!take_stencil(probe, &t)) return false;
  const frame *f = &t.stations[0][0].frame;
  for (int d = 0; d < 2; d++)
    for (int b = 0; b < 2; b++)
      for (int c = 0; c < 2; c++)
        shear[c] += kl_vec3_dot(f->axis[b], f->dual[d]) * t.slope[d][entry(b, c)];
  return true;
}

void kl_probe_shear_pull_back(const kl_probe *probe, const double *seed, kl_probe_adjoint adjoint) {
  stencil t;
  if (!take_stencil(probe, &t)) return;
  const frame *f = &t.stations[0][0].frame;
  const double *m = t.stations[0][0].stress.moment;
  kl_stress by_centre = {0};
  kl_vec3 torque = {0}, by_tangent[2] = {{0}};
  for (int d = 0; d < 2; d++) {
    double by_slope[3] = {0};
    for (int b = 0; b < 2; b++) {
      const double by_projection =
          seed[0] * t.slope[d][entry(b, 0)] + seed[1] * t.slope[d][entry(b, 1)];
      torque = kl_vec3_step(
          torque, by_projection * kl_vec3_dot(kl_vec3_cross(f->axis[b], f->dual[d]), f->normal),
          f->normal);
      for (int c = 0; c < 2; c++) {
        by_slope[entry(b, c)] += seed[c] * kl_vec3_dot(f->axis[b], f->dual[d]);
        by_tangent[c] = kl_vec3_step(
            by_tangent[c], -by_projection * kl_vec3_dot(f->axis[b], f->dual[c]), f->dual[d]);
      }
    }
    const double by_spin = 2 * m[2] * (by_slope[1] - by_slope[0]) + (m[0] - m[1]) * by_slope[2];
    kl_axpy(3, t.spin[d],
            (const double[]){by_slope[2], -by_slope[2], 2 * (by_slope[1] - by_slope[0])},
            by_centre.moment);
    for (const station *s = t.stations[d]; s < t.stations[d] + STATIONS; s++) {
      const kl_probe there = probe_at(probe, s);
      kl_stress by_stress = {0};
      kl_axpy(3, s->weight, by_slope, by_stress.moment);
      kl_probe_stress_pull_back(&there, &by_stress, adjoint);
      const kl_vec3 twist =
          kl_vec3_scale(by_spin * s->weight, kl_vec3_cross(s->frame.axis[0], f->axis[1]));
      pull_back_frame(&there, &s->frame, twist, (const kl_vec3[2]){{0}}, adjoint);
      torque = kl_vec3_sub(torque, twist);
    }
  }
  kl_probe_stress_pull_back(probe, &by_centre, adjoint);
  pull_back_frame(probe, f, torque, by_tangent, adjoint);
}
