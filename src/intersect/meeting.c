#include "intersect/meeting.h"

#include <string.h>

// The slack is small against the tolerance, so that a decision is never stale by much. Both it and
// the shortest intersection are also kept small against a face, which may be narrower than it is
// thick.
static const double SLACK_PER_TOLERANCE = 0.1, SLACK_PER_SIZE = 0.005, SHORTEST_PER_SIZE = 0.02;

// Of the face's size. At a pole the speed is 0, and any distance in the parameters would be none.
static const double LEAST_SPEED = 0.02;

// Newton's method, in the parameters. From a guess within a facet it needs four or five steps. A
// continued surface means little far outside, so steps are limited, and a whole face's width
// beyond its side is a failure.
static const double LONGEST_STEP = 0.3, FURTHEST_OUTSIDE = 1;
enum { MAX_ITERATIONS = 12 };

double kl_pair_slack(const kl_face_pair *pair) {
  return fmin(SLACK_PER_TOLERANCE * pair->tolerance,
              SLACK_PER_SIZE * fmin(pair->faces[0]->size, pair->faces[1]->size));
}

double kl_pair_shortest(const kl_face_pair *pair) {
  return fmin(pair->tolerance,
              SHORTEST_PER_SIZE * fmin(pair->faces[0]->size, pair->faces[1]->size));
}

void kl_meeting_parameters(const kl_face_pair *pair, const kl_meeting *meeting, double uv[4]) {
  for (int s = 0; s < 2; s++) {
    kl_vec3 at[3] = {{meeting->q[2 * s], meeting->q[2 * s + 1], 0}};
    if (meeting->borders[s] != KL_NO_BORDER)
      kl_border_evaluate(pair->faces[s], meeting->borders[s], meeting->q[2 * s], at);
    uv[2 * s] = at->x;
    uv[2 * s + 1] = at->y;
  }
}

double kl_face_point_distance(const kl_face *face, const kl_face_point *local,
                              const kl_border_foot *foot) {
  const kl_vec3 across = kl_face_point_along(local, foot->inward);
  const kl_vec3 along =
      kl_vec3_unit(kl_face_point_along(local, (double[]){-foot->inward[1], foot->inward[0]}));
  const double speed = kl_vec3_norm(kl_vec3_step(across, -kl_vec3_dot(across, along), along));
  return foot->inside * fmax(speed, LEAST_SPEED * face->size);
}

// The derivative of x_u (row 0) or x_v (row 1) in a direction of parameter space.
static kl_vec3 tangent_along(const kl_face_point *local, int row, const double direction[2]) {
  return kl_vec3_step(kl_vec3_scale(direction[0], local->x[KL_DUU + row]), direction[1],
                      local->x[KL_DUV + row]);
}

// The equations contain a side's tangents, and so its second derivatives, if the other is held.
static void evaluate_side(const kl_face_pair *pair, const kl_meeting *meeting, int side,
                          kl_face_point *local) {
  const kl_face *face = pair->faces[side];
  const double *q = &meeting->q[2 * side];
  const int order = meeting->borders[1 - side] == KL_NO_BORDER ? 1 : 2;
  if (meeting->borders[side] == KL_NO_BORDER) {
    *local = (kl_face_point){.uv = {q[0], q[1]}, .uv_by_q = {{1, 0}, {0, 1}}};
    kl_surface_evaluate(face->surface, q[0], q[1], order, local->x);
    for (int k = 0; k < 2; k++) {
      local->by_q[k] = local->x[KL_DU + k];
      for (int l = 0; l < 2; l++) local->by_qq[k][l] = local->x[KL_DUU + k + l];
    }
    return;
  }
  kl_vec3 border[3];
  kl_border_evaluate(face, meeting->borders[side], q[0], border);
  *local =
      (kl_face_point){.uv = {border[0].x, border[0].y}, .uv_by_q = {{border[1].x, border[1].y}}};
  kl_surface_evaluate(face->surface, border[0].x, border[0].y, order, local->x);
  const double *heading = local->uv_by_q[0];
  local->by_q[0] = kl_face_point_along(local, heading);
  local->by_qq[0][0] = kl_face_point_along(local, (double[]){border[2].x, border[2].y});
  for (int k = 0; k < 2; k++)
    local->by_qq[0][0] =
        kl_vec3_step(local->by_qq[0][0], heading[k], tangent_along(local, k, heading));
}

static void state_border_equation(const kl_linearization *state, kl_equation *equation) {
  const double sense = kl_vec3_dot(state->sides[0].by_q[0], state->sides[1].by_q[0]) < 0 ? -1 : 1;
  for (int s = 0; s < 2; s++) {
    const kl_vec3 tangent = state->sides[s].by_q[0];
    const double scale = (s == 0 ? 1 : sense) / kl_vec3_norm(tangent);
    const kl_vec3 unit = kl_vec3_unit(tangent);
    equation->by_gap = kl_vec3_step(equation->by_gap, scale, tangent);
    equation->by_tangent[s][0] =
        kl_vec3_scale(scale, kl_vec3_step(state->gap, -kl_vec3_dot(state->gap, unit), unit));
  }
}

static void state_equations(const kl_meeting *meeting, kl_linearization *state) {
  kl_equation *equations = state->equations;
  memset(equations, 0, sizeof state->equations);
  int count = 0;
  for (int s = 0; s < 2; s++)
    if (meeting->borders[s] != KL_NO_BORDER) equations[2 - count++].by_q[2 * s + 1] = 1;
  if (count == 0) {
    equations[0].by_gap.x = equations[1].by_gap.y = equations[2].by_gap.z = 1;
  } else if (count == 1) {
    const int free = meeting->borders[1] == KL_NO_BORDER;
    for (int k = 0; k < 2; k++) {
      equations[k].by_gap = state->sides[free].by_q[k];
      equations[k].by_tangent[free][k] = state->gap;
    }
  } else {
    state_border_equation(state, &equations[0]);
  }
  for (int r = 0; r < 3; r++) equations[r].value = kl_vec3_dot(equations[r].by_gap, state->gap);
}

static void state_condition(const kl_face_pair *pair, const kl_meeting *meeting,
                            const kl_condition *condition, kl_linearization *state) {
  kl_equation *equation = &state->equations[3];
  const int side = condition->side;
  switch (condition->kind) {
    case KL_NEAREST:
      break;
    case KL_ON_PLANE:
      memcpy(equation->by_uv, condition->direction, sizeof equation->by_uv);
      equation->value = kl_dot(2, equation->by_uv, state->sides[0].uv) +
                        kl_dot(2, equation->by_uv + 2, state->sides[1].uv) - condition->value;
      break;
    case KL_AT_T:
      equation->by_q[2 * side] = 1;
      equation->value = meeting->q[2 * side] - condition->value;
      break;
    case KL_ON_BORDER: {
      const kl_border_foot foot = kl_border_project(pair->faces[side], condition->border,
                                                    state->sides[side].uv, condition->value);
      memcpy(&equation->by_uv[2 * side], foot.inward, sizeof foot.inward);
      equation->value = foot.inside;
      state->border_t = foot.t;
      break;
    }
    case KL_AT_GAP:
      equation->by_gap = kl_vec3_unit(state->gap);
      equation->value = kl_vec3_norm(state->gap) - condition->value;
      break;
  }
}

static void differentiate(const kl_linearization *state, const kl_equation *equation,
                          double row[4]) {
  for (int s = 0; s < 2; s++) {
    const kl_face_point *local = &state->sides[s];
    for (int k = 0; k < 2; k++)
      row[2 * s + k] = (s == 0 ? 1 : -1) * kl_vec3_dot(equation->by_gap, local->by_q[k]) +
                       kl_vec3_dot(equation->by_tangent[s][0], local->by_qq[0][k]) +
                       kl_vec3_dot(equation->by_tangent[s][1], local->by_qq[1][k]) +
                       kl_dot(2, &equation->by_uv[2 * s], local->uv_by_q[k]) +
                       equation->by_q[2 * s + k];
  }
}

// The vector n with n . d = det(a; b; c; d) for every d.
static void cross4(const double a[4], const double b[4], const double c[4], double n[4]) {
  const double m01 = a[0] * b[1] - a[1] * b[0], m02 = a[0] * b[2] - a[2] * b[0],
               m03 = a[0] * b[3] - a[3] * b[0], m12 = a[1] * b[2] - a[2] * b[1],
               m13 = a[1] * b[3] - a[3] * b[1], m23 = a[2] * b[3] - a[3] * b[2];
  n[0] = -(m12 * c[3] - m13 * c[2] + m23 * c[1]);
  n[1] = m02 * c[3] - m03 * c[2] + m23 * c[0];
  n[2] = -(m01 * c[3] - m03 * c[1] + m13 * c[0]);
  n[3] = m01 * c[2] - m02 * c[1] + m12 * c[0];
}

bool kl_meeting_linearize(const kl_face_pair *pair, const kl_meeting *meeting,
                          const kl_condition *condition, kl_linearization *result) {
  for (int s = 0; s < 2; s++) evaluate_side(pair, meeting, s, &result->sides[s]);
  result->gap = kl_vec3_sub(result->sides[0].x[KL_VALUE], result->sides[1].x[KL_VALUE]);
  state_equations(meeting, result);
  state_condition(pair, meeting, condition, result);
  double rows[4][4];
  for (int r = 0; r < 4; r++) differentiate(result, &result->equations[r], rows[r]);
  if (condition->kind == KL_NEAREST) cross4(rows[0], rows[1], rows[2], rows[3]);
  double sum = 0;
  for (int r = 0; r < 4; r++) {
    double column[4];
    cross4(rows[(r + 1) % 4], rows[(r + 2) % 4], rows[(r + 3) % 4], column);
    const double scale = 1 / kl_dot(4, column, rows[r]);
    for (int c = 0; c < 4; c++) sum += result->inverse[c][r] = scale * column[c];
  }
  return isfinite(sum);
}

void kl_meeting_correction(const kl_linearization *state, double change[4]) {
  for (int c = 0; c < 4; c++) {
    change[c] = 0;
    for (int r = 0; r < 4; r++) change[c] -= state->inverse[c][r] * state->equations[r].value;
  }
}

void kl_meeting_displace(const kl_linearization *state, const double change[4], double uv[4]) {
  for (int c = 0; c < 4; c++) {
    const kl_face_point *local = &state->sides[c / 2];
    const double *side = &change[c / 2 * 2];
    uv[c] = side[0] * local->uv_by_q[0][c % 2] + side[1] * local->uv_by_q[1][c % 2];
  }
}

double kl_meeting_motion(const kl_linearization *state, const double change[4]) {
  double uv[4];
  kl_meeting_displace(state, change, uv);
  return fmax(kl_vec3_norm(kl_face_point_along(&state->sides[0], &uv[0])),
              kl_vec3_norm(kl_face_point_along(&state->sides[1], &uv[2])));
}

bool kl_meeting_solve(const kl_face_pair *pair, kl_meeting *meeting, const kl_condition *condition,
                      double accuracy, kl_linearization *state) {
  double change[4];
  for (int iteration = 0; iteration < MAX_ITERATIONS; iteration++) {
    if (!kl_meeting_linearize(pair, meeting, condition, state)) return false;
    kl_meeting_correction(state, change);
    const double size = sqrt(kl_dot(4, change, change));
    kl_axpy(4, size > LONGEST_STEP ? LONGEST_STEP / size : 1, change, meeting->q);
    if (size < accuracy) return true;
    for (int c = 0; c < 4; c++)
      if (!(fabs(meeting->q[c] - 0.5) < 0.5 + FURTHEST_OUTSIDE)) return false;
  }
  // Over a ridge there is no foot, and Newton hops from face to face by about the gap.
  const bool held = meeting->borders[0] != KL_NO_BORDER || meeting->borders[1] != KL_NO_BORDER;
  return held &&
         kl_meeting_motion(state, change) < 2 * fmin(kl_vec3_norm(state->gap), pair->tolerance);
}

static void pull_back_side(const kl_face_pair *pair, const kl_meeting *meeting, int side,
                           const kl_face_point *local, const kl_equation *sum,
                           const kl_pair_adjoint *adjoint) {
  const kl_vec3 point = kl_vec3_scale(side == 0 ? 1 : -1, sum->by_gap);
  const kl_vec3 *tangents = sum->by_tangent[side];
  kl_vec3 derivatives[3] = {point};
  for (int d = 0; d < 2; d++)
    derivatives[1 + d] = kl_vec3_step(kl_vec3_scale(local->uv_by_q[0][d], tangents[0]),
                                      local->uv_by_q[1][d], tangents[1]);
  if (adjoint->points[side])
    kl_surface_pull_back(pair->faces[side]->surface.space, local->uv[0], local->uv[1], 1,
                         derivatives, adjoint->points[side]);
  if (meeting->borders[side] < KL_FIRST_TRIM_BORDER) return;
  double by_point[2], by_heading[2];
  for (int d = 0; d < 2; d++) {
    by_point[d] = sum->by_uv[2 * side + d] + kl_vec3_dot(point, local->x[KL_DU + d]) +
                  kl_vec3_dot(tangents[0], tangent_along(local, d, local->uv_by_q[0]));
    by_heading[d] = kl_vec3_dot(tangents[0], local->x[KL_DU + d]);
  }
  kl_border_pull_back(pair->faces[side], meeting->borders[side], meeting->q[2 * side],
                      (kl_vec3){by_point[0], by_point[1], 0},
                      (kl_vec3){by_heading[0], by_heading[1], 0}, adjoint->trim_points[side]);
}

void kl_meeting_pull_back(const kl_face_pair *pair, const kl_meeting *meeting,
                          const kl_condition *condition, const kl_linearization *state,
                          const double uv_adjoint[4], const kl_pair_adjoint *adjoint) {
  double multipliers[4] = {0};
  for (int c = 0; c < 4; c++)
    kl_axpy(4, -kl_dot(2, &uv_adjoint[c / 2 * 2], state->sides[c / 2].uv_by_q[c % 2]),
            state->inverse[c], multipliers);
  kl_equation sum = {0};
  memcpy(sum.by_uv, uv_adjoint, sizeof sum.by_uv);
  for (int r = 0; r < 4; r++) {
    const kl_equation *equation = &state->equations[r];
    sum.by_gap = kl_vec3_step(sum.by_gap, multipliers[r], equation->by_gap);
    kl_axpy(4, multipliers[r], equation->by_uv, sum.by_uv);
    for (int c = 0; c < 4; c++)
      sum.by_tangent[c / 2][c % 2] = kl_vec3_step(sum.by_tangent[c / 2][c % 2], multipliers[r],
                                                  equation->by_tangent[c / 2][c % 2]);
  }
  for (int s = 0; s < 2; s++) pull_back_side(pair, meeting, s, &state->sides[s], &sum, adjoint);
  if (condition->kind != KL_ON_BORDER) return;
  const double *inward = &state->equations[3].by_uv[2 * condition->side];
  kl_border_pull_back(pair->faces[condition->side], condition->border, state->border_t,
                      kl_vec3_scale(-multipliers[3], (kl_vec3){inward[0], inward[1], 0}),
                      (kl_vec3){0}, adjoint->trim_points[condition->side]);
}
