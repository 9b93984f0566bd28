// The curves that bound a face, and which of them a point has passed.
#include "intersect/face.h"

// A side that is a point counts as lying this far inside, where both parameters still have meaning.
static const double POLE_INSET = 1e-6;

// Newton's method for a foot on a trim edge. Near the centre of curvature its slope vanishes, so
// that is kept above a share of the first-order one, and steps are short enough to stay on the
// nearest stretch. An edge is continued a little past its ends, to be smooth at a corner.
static const double LEAST_SLOPE = 0.25, LONGEST_STEP = 0.1, CONTINUATION = 0.05, ROUND_OFF = 1e-14;
enum { MAX_ITERATIONS = 20 };

// In lengths of a piece of a trim edge. A step of a third cannot pass a hole, which has at least
// four pieces. One that crosses a piece, at a sine of more than the same, stops just beyond it.
static const double STEP_ALONG = 0.3, CROSSING_SINE = 0.3, STEP_ACROSS = 0.01;

// Both edges at a corner are as near as the corner; this factor allows for the error of chords.
static const double ABOUT_AS_NEAR = 1.5;

// A foot on the end of a piece belongs to both pieces.
static const double PIECE_OVERLAP = 1e-7;

void kl_border_evaluate(const kl_face *face, int border, double t, kl_vec3 derivatives[3]) {
  if (border < KL_FIRST_TRIM_BORDER) {
    const double level = border % 2;
    derivatives[0] = border < 2 ? (kl_vec3){level, t, 0} : (kl_vec3){t, level, 0};
    derivatives[1] = (kl_vec3){border >= 2, border < 2, 0};
    derivatives[2] = (kl_vec3){0};
    return;
  }
  kl_vec3 all[KL_DVV + 1];
  kl_surface_evaluate(kl_trim_curve(face->surface, (size_t)border - KL_FIRST_TRIM_BORDER), t, 0, 2,
                      all);
  derivatives[0] = all[KL_VALUE];
  derivatives[1] = all[KL_DU];
  derivatives[2] = all[KL_DUU];
}

void kl_border_pull_back(const kl_face *face, int border, double t, kl_vec3 point, kl_vec3 tangent,
                         double *trim_adjoint) {
  if (border < KL_FIRST_TRIM_BORDER || !trim_adjoint) return;
  const kl_trim_edge *edge = &face->surface.trim->edges[border - KL_FIRST_TRIM_BORDER];
  kl_surface_pull_back(&edge->space, t, 0, 1, (kl_vec3[]){point, tangent, {0, 0, 0}},
                       trim_adjoint + 3 * edge->first);
}

static kl_border_foot project_on_side(const kl_face *face, int side, const double uv[2]) {
  const int axis = side / 2;
  kl_border_foot foot = {
      .border = side, .t = uv[1 - axis], .inside = side % 2 ? 1 - uv[axis] : uv[axis]};
  foot.inward[axis] = side % 2 ? -1 : 1;
  if (face->collapsed[side]) foot.inside -= POLE_INSET;
  return foot;
}

kl_border_foot kl_border_project(const kl_face *face, int border, const double uv[2], double t) {
  if (border < KL_FIRST_TRIM_BORDER) return project_on_side(face, border, uv);
  kl_vec3 d[3], offset;
  for (int iteration = 0;; iteration++) {
    kl_border_evaluate(face, border, t, d);
    offset = kl_vec3_sub((kl_vec3){uv[0], uv[1], 0}, d[0]);
    const double speed = kl_vec3_dot(d[1], d[1]);
    const double slope = fmax(speed - kl_vec3_dot(offset, d[2]), LEAST_SLOPE * speed);
    const double step =
        slope > 0 ? kl_clamp(kl_vec3_dot(offset, d[1]) / slope, -LONGEST_STEP, LONGEST_STEP) : 0;
    const double next = kl_clamp(t + step, -CONTINUATION, 1 + CONTINUATION);
    if (fabs(next - t) < ROUND_OFF || iteration == MAX_ITERATIONS) break;
    t = next;
  }
  const int sense = face->surface.trim->edges[border - KL_FIRST_TRIM_BORDER].sense;
  const kl_vec3 inward = kl_vec3_unit((kl_vec3){-sense * d[1].y, sense * d[1].x, 0});
  return (kl_border_foot){border, t, kl_vec3_dot(offset, inward), {inward.x, inward.y}};
}

// The distance to a piece's chord, and the border's parameter there.
static double chord_distance(const kl_border_piece *piece, const double uv[2], double *t) {
  const kl_vec3 chord = {piece->at[1][0] - piece->at[0][0], piece->at[1][1] - piece->at[0][1], 0};
  const kl_vec3 offset = {uv[0] - piece->at[0][0], uv[1] - piece->at[0][1], 0};
  const double square = kl_vec3_dot(chord, chord);
  const double fraction = square > 0 ? kl_clamp(kl_vec3_dot(offset, chord) / square, 0, 1) : 0;
  *t = piece->t[0] + fraction * (piece->t[1] - piece->t[0]);
  return kl_vec3_norm(kl_vec3_step(offset, -fraction, chord));
}

// Up to any piece, or a part of its length along it, but only just across it.
double kl_face_clear_step(const kl_face *face, const double uv[2], const double heading[2]) {
  const double speed = hypot(heading[0], heading[1]);
  double step = INFINITY, t;
  for (size_t i = 0; face->surface.trim && i < face->piece_count; i++) {
    const kl_border_piece *piece = &face->pieces[i];
    if (piece->border < KL_FIRST_TRIM_BORDER) continue;
    const double chord[2] = {piece->at[1][0] - piece->at[0][0], piece->at[1][1] - piece->at[0][1]};
    const double offset[2] = {piece->at[0][0] - uv[0], piece->at[0][1] - uv[1]};
    const double length = sqrt(kl_dot(2, chord, chord));
    const double room = chord_distance(piece, uv, &t) - piece->parameter_sag;
    step = kl_lesser(step, kl_greater(room, STEP_ALONG * length) / speed);
    const double sine = heading[0] * chord[1] - heading[1] * chord[0];
    if (fabs(sine) < CROSSING_SINE * speed * length) continue;
    const double ahead = (offset[0] * chord[1] - offset[1] * chord[0]) / sine;
    const double along = (offset[0] * heading[1] - offset[1] * heading[0]) / sine;
    if (ahead >= -KL_ON_BORDER_WITHIN && fabs(along - 0.5) <= 0.5)
      step = kl_lesser(step, ahead + STEP_ACROSS * length / speed);
  }
  return step;
}

static bool is_listed(const kl_border_foot *passed, int count, int border) {
  for (int i = 0; i < count; i++)
    if (passed[i].border == border) return true;
  return false;
}

// Past a corner, the nearest point is on two edges, and either or both may have been passed. So
// all edges about as near as the nearest are asked, first those that have a foot on the piece.
static int add_passed_trims(const kl_face *face, const double uv[2], kl_border_foot *passed,
                            int count) {
  double nearest = kl_region_nearest(&face->region, uv[0], uv[1]).distance, t;
  for (size_t i = 0; i < face->piece_count; i++)
    if (face->pieces[i].border < KL_FIRST_TRIM_BORDER)
      nearest = fmin(nearest, chord_distance(&face->pieces[i], uv, &t));
  if (nearest <= KL_ON_BORDER_WITHIN) return count;
  const double reach = ABOUT_AS_NEAR * nearest;
  const int sides = count;
  for (int anywhere = 0; anywhere < 2 && count == sides; anywhere++) {
    for (size_t i = 0; i < face->piece_count && count < KL_MAX_PASSED; i++) {
      const kl_border_piece *piece = &face->pieces[i];
      if (piece->border < KL_FIRST_TRIM_BORDER || is_listed(passed, count, piece->border) ||
          chord_distance(piece, uv, &t) - piece->parameter_sag > reach)
        continue;
      const kl_border_foot foot = kl_border_project(face, piece->border, uv, t);
      const bool on_piece =
          foot.t > piece->t[0] - PIECE_OVERLAP && foot.t < piece->t[1] + PIECE_OVERLAP;
      if (foot.inside < -KL_ON_BORDER_WITHIN && (on_piece || anywhere)) passed[count++] = foot;
    }
  }
  return count;
}

int kl_face_passed(const kl_face *face, const double uv[2], kl_border_foot passed[KL_MAX_PASSED]) {
  int count = 0;
  for (int side = 0; side < 4; side++) {
    const kl_border_foot foot = project_on_side(face, side, uv);
    if (foot.inside < -KL_ON_BORDER_WITHIN) passed[count++] = foot;
  }
  if (!face->surface.trim) return count;
  const double within[2] = {kl_clamp(uv[0], KL_ON_BORDER_WITHIN, 1 - KL_ON_BORDER_WITHIN),
                            kl_clamp(uv[1], KL_ON_BORDER_WITHIN, 1 - KL_ON_BORDER_WITHIN)};
  if (kl_region_contains(&face->region, within[0], within[1])) return count;
  return add_passed_trims(face, uv, passed, count);
}
