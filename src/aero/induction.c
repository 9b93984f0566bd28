#include "aero/induction.h"

#define INLINE static inline __attribute__((always_inline))

// A unit vortex's velocity, and the derivatives of a sensor's reading by its offset from each end.
typedef struct induced {
  kl_vec3 velocity, by_offset[2];
} induced;

// Biot and Savart's law. Where a caller reads only the velocity, the compiler drops the rest.
INLINE induced of_segment(kl_vec3 r1, kl_vec3 r2, kl_vec3 direction) {
  const kl_vec3 cross = kl_vec3_cross(r1, r2);
  const double a = kl_vec3_norm(r1), b = kl_vec3_norm(r2), dot = kl_vec3_dot(r1, r2);
  // a b + dot, which cancels beside the segment
  const double opening = dot < 0 ? kl_vec3_dot(cross, cross) / (a * b - dot) : a * b + dot;
  if (!(opening > 0)) return (induced){0};
  const double size = (a + b) / (4 * M_PI * a * b * opening);
  const double reading = size * kl_vec3_dot(direction, cross);
  induced made = {.velocity = kl_vec3_scale(size, cross)};
  for (int end = 0; end < 2; end++) {
    const kl_vec3 own = end ? r2 : r1, other = end ? r1 : r2;
    const double length = end ? b : a, other_length = end ? a : b;
    const kl_vec3 turned = kl_vec3_scale(end ? -size : size, kl_vec3_cross(other, direction));
    const double by_length = 1 / (a + b) - 1 / length - other_length / opening;
    made.by_offset[end] = kl_vec3_step(kl_vec3_step(turned, reading * by_length / length, own),
                                       -reading / opening, other);
  }
  return made;
}

// The vortex runs along +x.
//
// A tail may lie in the wing's wake, where single vortices stand for a sheet. So it sees each one
// spread over a core, by a profile that leaves a smooth sheet's downwash as it is to first order.
INLINE induced of_wake(kl_vec3 r, kl_vec3 direction, bool far, double core) {
  const double square = r.y * r.y + r.z * r.z, length = kl_vec3_norm(r);
  if (!(square > 0)) return (induced){0};
  double decay = 1 / square, decay_slope = -decay * decay;  // by the square
  if (square < 40 * core * core) {
    const double s = square / (core * core), bell = exp(-s), within = 2 * s * bell - expm1(-s);
    decay_slope = within * decay_slope + decay * (3 - 2 * s) * bell / (core * core);
    decay *= within;
  }
  const double reach = (far ? 2 : 1 + r.x / length) / (4 * M_PI);
  const kl_vec3 swirl = {0, -r.z, r.y};
  const double along = kl_vec3_dot(direction, swirl);
  kl_vec3 by = kl_vec3_scale(reach * decay, (kl_vec3){0, direction.z, -direction.y});
  by = kl_vec3_step(by, 2 * along * reach * decay_slope, (kl_vec3){0, r.y, r.z});
  if (!far)
    by = kl_vec3_step(by, along * decay / (4 * M_PI * length * length * length),
                      (kl_vec3){square, -r.x * r.y, -r.x * r.z});
  return (induced){.velocity = kl_vec3_scale(reach * decay, swirl), .by_offset = {by}};
}

// Turns a vector about y, from x towards z.
INLINE kl_vec3 turn(kl_vec3 a, double cosine, double sine) {
  return (kl_vec3){cosine * a.x - sine * a.z, a.y, sine * a.x + cosine * a.z};
}

INLINE kl_vec3 offset_from(const kl_vortices *vortices, int point, const kl_sensor *sensor) {
  return kl_vec3_sub(sensor->place, kl_vec3_load(&vortices->points[3 * point]));
}

INLINE induced induce(const kl_vortices *vortices, const kl_vortex *vortex,
                      const kl_sensor *sensor) {
  const kl_vec3 offset = offset_from(vortices, vortex->from, sensor);
  if (vortex->to != KL_DOWNSTREAM)
    return of_segment(offset, offset_from(vortices, vortex->to, sensor), sensor->direction);
  const double c = vortices->wake.x, s = vortices->wake.z;
  const induced along_x = of_wake(turn(offset, c, -s), turn(sensor->direction, c, -s), sensor->far,
                                  vortex->group == sensor->group ? 0 : vortex->core);
  return (induced){turn(along_x.velocity, c, s), {turn(along_x.by_offset[0], c, s)}};
}

// What the image induces at a sensor, the lattice itself induces at the sensor's image.
static kl_vec3 reflect(kl_vec3 a, bool reflected) {
  return (kl_vec3){a.x, reflected ? -a.y : a.y, a.z};
}

static kl_sensor image_of(const kl_sensor *sensor, bool reflected) {
  return (kl_sensor){reflect(sensor->place, reflected), reflect(sensor->direction, reflected),
                     sensor->group, sensor->far};
}

void kl_induction_row(const kl_vortices *vortices, const kl_sensor *sensor, double *row) {
  for (int image = 0; image <= vortices->lattice->mirrored; image++) {
    const kl_sensor seen = image_of(sensor, image);
    for (int v = vortices->first; v < vortices->end; v++) {
      const kl_vortex *vortex = &vortices->lattice->vortices[v];
      kl_vortex_strength_pull_back(
          vortex, kl_vec3_dot(seen.direction, induce(vortices, vortex, &seen).velocity), row);
    }
  }
}

kl_reading_gradient kl_induction_gradient(const kl_vortices *vortices, const double *rings,
                                          const kl_sensor *sensor, double *by_points) {
  kl_reading_gradient by = {0};
  for (int image = 0; image <= vortices->lattice->mirrored; image++) {
    const kl_sensor seen = image_of(sensor, image);
    for (int v = vortices->first; v < vortices->end; v++) {
      const kl_vortex *vortex = &vortices->lattice->vortices[v];
      const double strength = kl_vortex_strength(vortex, rings);
      const induced unit = induce(vortices, vortex, &seen);
      by.direction = kl_vec3_step(by.direction, strength, reflect(unit.velocity, image));
      by.place = kl_vec3_step(by.place, strength,
                              reflect(kl_vec3_add(unit.by_offset[0], unit.by_offset[1]), image));
      if (by_points) kl_vec3_accumulate(&by_points[3 * vortex->from], -strength, unit.by_offset[0]);
      if (vortex->to == KL_DOWNSTREAM)  // to turn it is to turn the sensor the other way
        by.wake -= strength *
                   (kl_vec3_cross(unit.by_offset[0], offset_from(vortices, vortex->from, &seen)).y +
                    kl_vec3_cross(unit.velocity, seen.direction).y);
      else if (by_points)
        kl_vec3_accumulate(&by_points[3 * vortex->to], -strength, unit.by_offset[1]);
    }
  }
  return by;
}
