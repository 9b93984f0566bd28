#include "intersect/walk.h"

// What the cubic between two stations may be off, as a share of the turn times the chord: a quarter
// of the bow of a circular arc, which is an eighth.
static const double DOUBT = 0.03;

void kl_walk_reverse(kl_walk *walk) {
  for (size_t i = 0; i < walk->count; i++) kl_station_turn_around(&walk->stations[i]);
  for (size_t i = 0, j = walk->count - 1; i < j; i++, j--) {
    const kl_station station = walk->stations[i];
    walk->stations[i] = walk->stations[j];
    walk->stations[j] = station;
  }
  const kl_condition start = walk->ends[0];
  walk->ends[0] = walk->ends[1];
  walk->ends[1] = start;
}

void kl_walk_retract(const kl_face_pair *pair, kl_walk *walk) {
  for (int e = 0; e < 2; e++) {
    const kl_vec3 tip = walk->stations[walk->count - 1].point;
    while (walk->count > 2 &&
           kl_vec3_distance(walk->stations[walk->count - 2].point, tip) < kl_pair_slack(pair)) {
      walk->count--;
      walk->ends[1] = kl_station_plane(pair, &walk->stations[walk->count - 1], 0);
    }
    kl_walk_reverse(walk);
  }
}

// Hermite's cubic between two stations, over the foot of `point` on their chord.
kl_vec3 kl_walk_point_beside(const kl_station *from, kl_vec3 point) {
  const kl_station *a = from, *b = from + 1;
  const kl_vec3 chord = kl_vec3_sub(b->point, a->point);
  const double square = kl_vec3_dot(chord, chord);
  if (square == 0) return a->point;
  const double s = kl_clamp(kl_vec3_dot(kl_vec3_sub(point, a->point), chord) / square, 0, 1);
  const kl_vec3 turn = kl_vec3_step(kl_vec3_scale(1 - s, a->tangent), -s, b->tangent);
  const kl_vec3 bow = kl_vec3_step(turn, -kl_vec3_dot(turn, chord) / square, chord);
  return kl_vec3_step(kl_vec3_step(a->point, s, chord), sqrt(square) * s * (1 - s), bow);
}

double kl_walk_distance(const kl_walk *walk, kl_vec3 point) {
  double nearest = kl_vec3_distance(walk->stations->point, point);
  for (size_t i = 1; i < walk->count; i++) {
    const kl_station *end = &walk->stations[i];
    const double doubt = DOUBT * kl_vec3_distance(end[-1].tangent, end->tangent) *
                         kl_vec3_distance(end[-1].point, end->point);
    nearest =
        kl_lesser(nearest, kl_vec3_distance(kl_walk_point_beside(end - 1, point), point) - doubt);
  }
  return nearest;
}

bool kl_walk_is_tight(const kl_face_pair *pair, const kl_walk *walk) {
  return kl_walk_border_count(walk) == 2 && walk->largest_gap <= KL_NO_GAP * pair->tolerance;
}
