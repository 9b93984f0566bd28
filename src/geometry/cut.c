// Each cut is a polyline with a fixed number of vertices. At every design the surfaces are searched
// afresh; a polyline that can be followed to what is found keeps its equations, and so stays
// smooth.
#include "geometry/cut.h"

#include <string.h>

#include "intersect/intersection.h"

// In the parameters: a curve whose ends are nearer is closed, if only by the other's seam.
static const double CLOSED = 1e-6;

typedef struct cut {
  kl_object object;  // its arena holds the polyline, and is replaced with it
  kl_polyline polyline;
} cut;

// The inputs are both surfaces' points, and the other's trim's.
typedef struct cuts_node {
  kl_node node;
  kl_geometry *surfaces[2];
  kl_object *design;  // its arena holds the faces
  kl_face faces[2];
  kl_face_pair pair;
  size_t vertex_count, count;
  cut **cuts;  // NULL before the first design
} cuts_node;

static kl_status find_walks(kl_context *ctx, kl_arena *owner, cuts_node *self, kl_walks *walks) {
  kl_arena_clear(&self->design->arena);
  for (int s = 0; s < 2; s++) {
    kl_surface surface = kl_geometry_surface(self->surfaces[s]);
    if (s == 0) surface.trim = NULL;
    KL_TRY(
        kl_face_create(ctx, &self->design->arena, surface, surface.space, false, &self->faces[s]));
    self->faces[s].name = self->surfaces[s]->name ? self->surfaces[s]->name : "surface";
  }
  KL_TRY(kl_pair_detect(ctx, owner, &self->pair, walks));
  size_t kept = 0;
  for (size_t i = 0; i < walks->count; i++)
    if (walks->items[i].edges[0] == KL_NO_BORDER) walks->items[kept++] = walks->items[i];
  walks->count = kept;
  return KL_OK;
}

static double distance_in_parameters(const double *a, const double *b) {
  return hypot(a[0] - b[0], a[1] - b[1]);
}

// How far a polyline's ends and middle are from a walk's stations.
static double distance_to(const kl_polyline *polyline, const kl_walk *walk) {
  double sum = 0;
  for (size_t i = 0; i < polyline->count; i += polyline->count / 2) {
    double least = INFINITY;
    for (size_t j = 0; j < walk->count; j++)
      least = fmin(least, distance_in_parameters(&polyline->uv[4 * i], walk->stations[j].uv));
    sum += least;
  }
  return sum;
}

// Whether a walk runs against a polyline: by their ends, or if they are closed by the signs of
// their areas.
static bool is_opposed(const kl_polyline *polyline, const kl_walk *walk) {
  const double *first = polyline->uv, *last = &polyline->uv[4 * (polyline->count - 1)];
  const double *start = walk->stations->uv, *end = walk->stations[walk->count - 1].uv;
  if (distance_in_parameters(first, last) > CLOSED)
    return distance_in_parameters(first, end) + distance_in_parameters(last, start) <
           distance_in_parameters(first, start) + distance_in_parameters(last, end);
  double areas[2] = {0, 0};
  for (const double *at = first; at < last; at += 4) areas[0] += (at[0] + at[4]) * (at[5] - at[1]);
  for (const kl_station *s = walk->stations; s + 1 < walk->stations + walk->count; s++)
    areas[1] += (s->uv[0] + s[1].uv[0]) * (s[1].uv[1] - s->uv[1]);
  return areas[0] * areas[1] < 0;
}

static kl_status lay(kl_context *ctx, const cuts_node *self, const kl_walk *walk, cut *c) {
  KL_SCRATCH(fresh);
  kl_polyline polyline;
  bool converged;
  KL_TRY(
      kl_polyline_lay(ctx, &fresh, &self->pair, walk, self->vertex_count, &polyline, &converged));
  if (!converged)
    return KL_FAIL(ctx, KL_BAD_DESIGN, "the cut of %s by %s does not converge: they may be tangent",
                   kl_geometry_label_of(self->surfaces[0]).text,
                   kl_geometry_label_of(self->surfaces[1]).text);
  const kl_arena old = c->object.arena;
  c->object.arena = fresh;
  fresh = old;
  c->polyline = polyline;
  return KL_OK;
}

// Takes the nearest of the walks from the list, and brings the cut to it.
static kl_status follow(kl_context *ctx, const cuts_node *self, kl_walks *walks, cut *c) {
  kl_walk *nearest = walks->items;
  for (kl_walk *other = walks->items; other < walks->items + walks->count; other++)
    if (distance_to(&c->polyline, other) < distance_to(&c->polyline, nearest)) nearest = other;
  kl_walk walk = *nearest;
  *nearest = walks->items[--walks->count];
  if (is_opposed(&c->polyline, &walk)) kl_walk_reverse(&walk);
  bool converged;
  KL_TRY(kl_polyline_solve(ctx, &self->pair, &c->polyline, &converged));
  if (converged && !c->polyline.strayed && kl_polyline_agrees(&self->pair, &c->polyline, &walk) &&
      !is_opposed(&c->polyline, &walk))
    return KL_OK;
  return lay(ctx, self, &walk, c);
}

static kl_status begin(kl_context *ctx, cuts_node *self, const kl_walks *walks) {
  kl_arena *arena = &self->node.object.arena;
  cut **cuts;
  KL_ALLOC(ctx, arena, cuts, walks->count + 1);
  for (size_t i = 0; i < walks->count; i++) {
    KL_NEW(ctx, arena, cuts[i]);
    KL_TRY(lay(ctx, self, &walks->items[i], cuts[i]));
  }
  KL_TRY(kl_node_resize(ctx, &self->node, 3 * self->vertex_count * walks->count));
  self->cuts = cuts;
  self->count = walks->count;
  return KL_OK;
}

static kl_status cuts_forward(kl_context *ctx, kl_node *node) {
  KL_TIMED(ctx, KL_PHASE_INTERSECTIONS);
  KL_SCRATCH(scratch);
  cuts_node *self = (cuts_node *)node;
  kl_walks walks;
  KL_TRY(find_walks(ctx, &scratch, self, &walks));
  const bool first = !self->cuts;
  if (first) KL_TRY(begin(ctx, self, &walks));
  if (walks.count != self->count)
    return KL_FAIL(ctx, KL_BAD_DESIGN,
                   "%s was trimmed along %zu curves by %s, and they now meet along %zu; a seam "
                   "parts a curve in two",
                   kl_geometry_label_of(self->surfaces[0]).text, self->count,
                   kl_geometry_label_of(self->surfaces[1]).text, walks.count);
  for (size_t c = 0; c < self->count; c++) {
    if (!first) KL_TRY(follow(ctx, self, &walks, self->cuts[c]));
    for (size_t i = 0; i < self->vertex_count; i++) {
      const double *uv = &self->cuts[c]->polyline.uv[4 * i];
      kl_vec3_store(&node->value[3 * (c * self->vertex_count + i)], (kl_vec3){uv[0], uv[1], 0});
    }
  }
  return KL_OK;
}

static kl_status cuts_backward(kl_context *ctx, kl_node *node) {
  KL_TIMED(ctx, KL_PHASE_INTERSECTIONS);
  KL_SCRATCH(scratch);
  const cuts_node *self = (cuts_node *)node;
  kl_pair_adjoint adjoint = {0};
  for (int s = 0; s < 2; s++)
    if (node->inputs[s]->varies) adjoint.points[s] = node->inputs[s]->adjoint;
  if (node->input_count > 2 && node->inputs[2]->varies)
    adjoint.trim_points[1] = node->inputs[2]->adjoint;
  double *by_uv;
  KL_ALLOC(ctx, &scratch, by_uv, 4 * self->vertex_count);
  for (size_t c = 0; c < self->count; c++) {
    for (size_t i = 0; i < self->vertex_count; i++)
      memcpy(&by_uv[4 * i], &node->adjoint[3 * (c * self->vertex_count + i)], 2 * sizeof *by_uv);
    struct kl_vertex_state *states;
    KL_TRY(kl_polyline_linearize(ctx, &scratch, &self->pair, &self->cuts[c]->polyline, &states));
    kl_polyline_pull_back(&self->pair, &self->cuts[c]->polyline, states, by_uv, &adjoint);
  }
  return KL_OK;
}

kl_status kl_geometry_cuts(kl_context *ctx, kl_arena *owner, kl_geometry *surface,
                           kl_geometry *other, double tolerance, size_t vertex_count,
                           kl_node **cuts) {
  static const kl_node_type type = {"a cut", cuts_forward, cuts_backward, false};
  kl_node *const inputs[] = {surface->points, other->points, other->trim_points};
  cuts_node *self;
  KL_NEW_NODE(ctx, owner, self, &type, inputs, other->trim ? 3 : 2, 0);
  kl_arena *arena = &self->node.object.arena;
  KL_TRY(kl_arena_hold(ctx, arena, self->surfaces[0] = surface));
  KL_TRY(kl_arena_hold(ctx, arena, self->surfaces[1] = other));
  KL_NEW(ctx, arena, self->design);
  self->pair = (kl_face_pair){{&self->faces[0], &self->faces[1]}, .tolerance = tolerance};
  self->vertex_count = vertex_count;
  *cuts = &self->node;
  return kl_node_evaluate(ctx, *cuts);
}
