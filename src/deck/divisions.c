#include "deck/divisions.h"

// What an edge asks for by itself.
typedef struct need {
  double size;
  int parts, cells;

  // At the ends of its equal parts:
  kl_vec3 *points;
  double *sizes, *measure;  // the last is the cells so far
} need;

typedef struct divider {
  const kl_quilt *quilt;
  kl_cell_limits limits;
  kl_face_plan *plans;
  need *needs;
  kl_edge_division *divisions;
} divider;

static double angle_between(kl_vec3 a, kl_vec3 b) {
  return atan2(kl_vec3_norm(kl_vec3_cross(a, b)), kl_vec3_dot(a, b));
}

// In the direction of the loop, at the coedge's start or its end.
static kl_vec3 heading(const kl_quilt *quilt, const kl_coedge *coedge, bool at_end) {
  const kl_quilt_edge *edge = &quilt->edges[coedge->edge];
  const double from = at_end != coedge->reversed ? 0.98 : 0;
  return kl_vec3_scale(
      coedge->reversed ? -1 : 1,
      kl_vec3_sub(kl_quilt_edge_point(edge, from + 0.02), kl_quilt_edge_point(edge, from)));
}

static size_t side_count(const kl_quilt_loop *loop, const kl_face_plan *plan, int side) {
  return (plan->sides[(side + 1) % 4] + loop->count - plan->sides[side]) % loop->count;
}

static size_t side_edge(const kl_quilt_loop *loop, const kl_face_plan *plan, int side, size_t i) {
  return loop->coedges[(plan->sides[side] + i) % loop->count].edge;
}

// Four turns to the left, of 35 to 145 degrees, and opposite sides that are not too unlike.
static bool find_sides(const kl_quilt *quilt, const kl_quilt_face *face, kl_face_plan *plan) {
  const double least_turn = 0.6, most_taper = 3.5;
  const kl_quilt_loop *loop = face->loops;
  int found = 0;
  for (size_t i = 0; i < loop->count; i++)
    if (!loop->coedges[i].track) return false;
  for (size_t i = 0; i < loop->count; i++) {
    const kl_coedge *coedge = &loop->coedges[i];
    const kl_vec3 in = heading(quilt, &loop->coedges[(i + loop->count - 1) % loop->count], true),
                  out = heading(quilt, coedge, false);
    const double turn = angle_between(in, out), *uv = coedge->ends[coedge->reversed];
    if (turn < least_turn) continue;
    kl_vec3 x[3];
    kl_surface_evaluate(plan->chart.surface, uv[0], uv[1], 1, x);
    if (found == 4 || turn > M_PI - least_turn ||
        kl_vec3_dot(kl_vec3_cross(in, out), kl_vec3_cross(x[KL_DU], x[KL_DV])) < 0)
      return false;
    plan->sides[found++] = i;
  }
  if (found < 4 || face->loop_count > 1) return false;
  double lengths[4] = {0};
  for (int side = 0; side < 4; side++)
    for (size_t i = 0; i < side_count(loop, plan, side); i++)
      lengths[side] += quilt->edges[side_edge(loop, plan, side, i)].length;
  for (int side = 0; side < 4; side++)
    if (lengths[side] > most_taper * lengths[side ^ 2]) return false;
  return true;
}

static double size_for(const divider *self, const kl_chart *chart, const double *direction) {
  const kl_cell_limits limits = self->limits;
  return limits.turn / fmax(kl_chart_curvature(chart, direction), limits.turn / limits.size);
}

// A block's cells may be long in the direction in which it is straight.
static void plan_face(const divider *self, const kl_quilt_face *face, kl_face_plan *plan) {
  plan->is_block = find_sides(self->quilt, face, plan);
  plan->size = fmin(size_for(self, &plan->chart, (const double[]){1, 0}),
                    size_for(self, &plan->chart, (const double[]){0, 1}));
  for (const kl_quilt_loop *loop = face->loops; loop < face->loops + face->loop_count; loop++) {
    for (const kl_coedge *at = loop->coedges; at < loop->coedges + loop->count; at++) {
      const double way[] = {at->ends[1][0] - at->ends[0][0], at->ends[1][1] - at->ends[0][1]};
      double *size = &self->needs[at->edge].size;
      *size = fmin(*size, plan->is_block ? size_for(self, &plan->chart, way) : plan->size);
    }
  }
}

static kl_status sample_edge(kl_context *ctx, kl_arena *owner, const divider *self, size_t index) {
  const kl_quilt_edge *edge = &self->quilt->edges[index];
  need *own = &self->needs[index];
  if (edge->length == 0) return KL_OK;
  const int parts = own->parts =
      (self->limits.slenderness > 0 ? 200 : 16) + 2 * kl_quilt_edge_parts(edge);
  KL_ALLOC(ctx, owner, own->points, (size_t)parts + 1);
  KL_ALLOC(ctx, owner, own->sizes, (size_t)parts + 1);
  KL_ALLOC(ctx, owner, own->measure, (size_t)parts + 1);
  for (int i = 0; i <= parts; i++) own->points[i] = kl_quilt_edge_point(edge, (double)i / parts);
  for (int i = 0; i <= parts; i++) {
    const kl_vec3 *at = &own->points[i == 0 ? 1 : i == parts ? i - 1 : i];
    const double turn = angle_between(kl_vec3_sub(at[0], at[-1]), kl_vec3_sub(at[1], at[0]));
    own->sizes[i] =
        self->limits.turn / fmax(turn * parts / edge->length, self->limits.turn / own->size);
  }
  return KL_OK;
}

static void fit_passage(const divider *self, size_t index, size_t other) {
  const size_t *a = self->quilt->edges[index].corners, *b = self->quilt->edges[other].corners;
  const need *own = &self->needs[index], *beside = &self->needs[other];
  if (!own->points || !beside->points || index == other) return;
  const bool meet = a[0] == b[0] || a[0] == b[1] || a[1] == b[0] || a[1] == b[1];
  for (int i = 0; i <= own->parts && !meet; i++)
    for (int j = 0; j <= beside->parts; j++)
      own->sizes[i] = fmin(own->sizes[i], self->limits.slenderness *
                                              kl_vec3_distance(own->points[i], beside->points[j]));
}

static void fit_passages(const divider *self, const kl_quilt_face *face) {
  const kl_quilt_loop *end = face->loops + face->loop_count;
  for (const kl_quilt_loop *a = face->loops; a < end; a++)
    for (const kl_quilt_loop *b = face->loops; b < end; b++)
      for (size_t pair = 0; pair < a->count * b->count; pair++)
        fit_passage(self, a->coedges[pair / b->count].edge, b->coedges[pair % b->count].edge);
}

static void count_cells(const divider *self, size_t index) {
  const double growth = 0.7, finest = 0.02, slack = 0.02;
  const kl_quilt_edge *edge = &self->quilt->edges[index];
  need *own = &self->needs[index];
  own->cells = 1;
  if (edge->length == 0) return;
  const int parts = own->parts;
  const double step = edge->length / parts;
  double *sizes = own->sizes;
  for (int i = 0; i <= parts; i++) sizes[i] = fmax(sizes[i], finest * own->size);
  for (int i = 1; i <= parts; i++) sizes[i] = fmin(sizes[i], sizes[i - 1] + growth * step);
  for (int i = parts; i > 0; i--) sizes[i - 1] = fmin(sizes[i - 1], sizes[i] + growth * step);
  for (int i = 1; i <= parts; i++)
    own->measure[i] = own->measure[i - 1] + 2 * step / (sizes[i - 1] + sizes[i]);
  const double least = self->limits.least;
  own->cells =
      (int)fmax(1, fmax(ceil(own->measure[parts] - slack),
                        fmin(least, ceil(least * edge->length / self->limits.size - slack))));
}

// Two edges with the same corners would otherwise be one side of a cell.
static void part_twin_edges(const divider *self) {
  const kl_quilt *quilt = self->quilt;
  for (const kl_quilt_face *face = quilt->faces; face < quilt->faces + quilt->face_count; face++) {
    for (const kl_quilt_loop *loop = face->loops; loop < face->loops + face->loop_count; loop++) {
      size_t true_edges = 0;
      for (size_t i = 0; i < loop->count; i++) true_edges += loop->coedges[i].track != NULL;
      for (size_t i = 0; i < loop->count && true_edges < 3; i++) {
        int *cells = &self->needs[loop->coedges[i].edge].cells;
        if (*cells < 2 && loop->coedges[i].track) *cells = 2;
      }
    }
  }
}

static int side_cells(const divider *self, size_t face, int side, size_t *coarsest) {
  const kl_quilt_loop *loop = self->quilt->faces[face].loops;
  int cells = 0;
  double longest = -1;
  for (size_t i = 0; i < side_count(loop, &self->plans[face], side); i++) {
    const size_t edge = side_edge(loop, &self->plans[face], side, i);
    const need *own = &self->needs[edge];
    const double length = own->measure[own->parts] / self->divisions[edge].cells;
    cells += self->divisions[edge].cells;
    if (length > longest) longest = length, *coarsest = edge;
  }
  return cells;
}

// Adds cells to the shorter of each two opposite sides. That may never end, where blocks form a
// ring: then it names the block that is to be given up.
static bool match_sides(const divider *self, size_t *crowded) {
  enum { MOST_CROWDING = 4, SPARE = 8 };
  for (size_t e = 0; e < self->quilt->edge_count; e++)
    self->divisions[e].cells = self->needs[e].cells;
  for (bool settled = false; !settled;) {
    settled = true;
    for (size_t f = 0; f < self->quilt->face_count; f++) {
      for (int side = 0; side < 4 && self->plans[f].is_block; side++) {
        size_t edge = 0;
        const int wanted = side_cells(self, f, side ^ 2, &edge);
        while (side_cells(self, f, side, &edge) < wanted) {
          settled = false;
          *crowded = f;
          if (++self->divisions[edge].cells > MOST_CROWDING * self->needs[edge].cells + SPARE)
            return false;
        }
        self->plans[f].cells[side % 2] = wanted;
      }
    }
  }
  return true;
}

static kl_status place_cells(kl_context *ctx, kl_arena *owner, const need *own,
                             kl_edge_division *division) {
  KL_ALLOC(ctx, owner, division->fractions, (size_t)division->cells + 1);
  for (int c = 1, i = 0; c < division->cells; c++) {
    const double goal = own->measure[own->parts] * c / division->cells;
    while (own->measure[i + 1] < goal) i++;
    division->fractions[c] =
        (i + (goal - own->measure[i]) / (own->measure[i + 1] - own->measure[i])) / own->parts;
  }
  division->fractions[division->cells] = 1;
  return KL_OK;
}

kl_status kl_quilt_divide(kl_context *ctx, kl_arena *owner, const kl_quilt *quilt,
                          kl_cell_limits limits, kl_face_plan *plans,
                          kl_edge_division **divisions) {
  KL_SCRATCH(scratch);
  divider self = {.quilt = quilt, .limits = limits, .plans = plans};
  KL_ALLOC(ctx, &scratch, self.needs, quilt->edge_count);
  KL_ALLOC(ctx, owner, self.divisions, quilt->edge_count);
  *divisions = self.divisions;
  for (size_t e = 0; e < quilt->edge_count; e++) self.needs[e].size = limits.size;
  for (size_t f = 0; f < quilt->face_count; f++) plan_face(&self, &quilt->faces[f], &plans[f]);
  for (size_t e = 0; e < quilt->edge_count; e++) KL_TRY(sample_edge(ctx, &scratch, &self, e));
  for (size_t f = 0; f < quilt->face_count && limits.slenderness > 0; f++)
    if (!plans[f].is_block) fit_passages(&self, &quilt->faces[f]);
  for (size_t e = 0; e < quilt->edge_count; e++) count_cells(&self, e);
  part_twin_edges(&self);
  for (size_t crowded = 0; !match_sides(&self, &crowded);) plans[crowded].is_block = false;
  for (size_t e = 0; e < quilt->edge_count; e++)
    KL_TRY(place_cells(ctx, owner, &self.needs[e], &self.divisions[e]));
  return KL_OK;
}
