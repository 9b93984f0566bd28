// Every measure is one kind of node, with a function that gives any of its components.
#include "model/intersection.h"

#include "model/network_private.h"

typedef struct measure_node measure_node;
typedef double (*measure)(const measure_node *self, const kl_network_entry *entry, size_t index,
                          const kl_quantity_adjoint *adjoint);

// A border of one side; KL_FIRST_TRIM_BORDER stands for the trim's outline.
typedef struct bound {
  int side, border;
} bound;
enum { MAX_BOUNDS = 2 * (KL_FIRST_TRIM_BORDER + 1) };

struct measure_node {
  kl_node node;
  kl_network *network;
  const kl_network_entry *entry;
  measure component;
  bool outlives;  // has a value for as long as the intersection is tracked, lost or not
  bool inherits;  // passes to the intersection that takes this one's place

  int side;
  double t[2];
  bound bounds[MAX_BOUNDS];
  size_t bound_count;
  double length, widest_gap;  // what margins are relative to
};

static const kl_network_entry *subject_of(const measure_node *self) {
  const kl_network_entry *successor =
      self->inherits ? kl_network_entry_successor(self->entry) : NULL;
  return successor ? successor : self->entry;
}

static kl_status measure_forward(kl_context *ctx, kl_node *node) {
  KL_TIMED(ctx, KL_PHASE_INTERSECTIONS);
  const measure_node *self = (measure_node *)node;
  const kl_network_entry *entry = subject_of(self);
  if (!entry->present && !(self->outlives && entry->vertex_count > 0))
    return kl_network_entry_fail_lost(ctx, entry);
  for (size_t i = 0; i < node->size; i++) {
    node->value[i] = self->component(self, entry, i, NULL);
    if (!isfinite(node->value[i]))
      return KL_FAIL(ctx, KL_BAD_DESIGN,
                     "the intersection of '%s' and '%s' cannot be measured here",
                     kl_network_entry_name(entry, 0), kl_network_entry_name(entry, 1));
  }
  return KL_OK;
}

static kl_status measure_backward(kl_context *ctx, kl_node *node) {
  KL_TIMED(ctx, KL_PHASE_INTERSECTIONS);
  const measure_node *self = (measure_node *)node;
  const kl_network_entry *entry = subject_of(self);
  kl_quantity_adjoint adjoint = {.uv = &self->network->node.adjoint[entry->offset],
                                 .pair = kl_patch_pair_adjoint(entry->patch_pair, 0)};
  for (size_t i = 0; i < node->size; i++) {
    adjoint.weight = node->adjoint[i];
    if (adjoint.weight != 0) self->component(self, entry, i, &adjoint);
  }
  return KL_OK;
}

// The patches' points are inputs of the network, so they are up to date and swept after this node.
static kl_status add_measure(kl_context *ctx, kl_arena *owner, kl_network *network,
                             const kl_network_entry *entry, measure component, size_t size,
                             measure_node **result) {
  static const kl_node_type type = {"an intersection", measure_forward, measure_backward, false};
  KL_NEW_NODE(ctx, owner, *result, &type, (kl_node *[]){&network->node}, 1, size);
  (*result)->network = network;
  (*result)->entry = entry;
  (*result)->component = component;
  return KL_OK;
}

static kl_status find_present(kl_context *ctx, const kl_intersection_handle *handle,
                              const kl_network_entry **entry) {
  KL_TRY(kl_node_evaluate(ctx, &handle->network->node));
  *entry = handle->network->entries[handle->index];
  return (*entry)->present ? KL_OK : kl_network_entry_fail_lost(ctx, *entry);
}

// `per_vertex` is 0 for a single number.
static kl_status add_plain(kl_context *ctx, kl_arena *owner, const kl_intersection_handle *handle,
                           measure component, size_t per_vertex, kl_node **node) {
  const kl_network_entry *entry;
  KL_TRY(find_present(ctx, handle, &entry));
  measure_node *self;
  KL_TRY(add_measure(ctx, owner, handle->network, entry, component,
                     per_vertex ? per_vertex * entry->vertex_count : 1, &self));
  *node = &self->node;
  return KL_OK;
}

static double position_of(const measure_node *self, size_t index, size_t per_vertex) {
  const size_t vertex = index / per_vertex, count = self->node.size / per_vertex;
  return count > 1 ? (double)vertex / (double)(count - 1) : 0.5;
}

static double point_component(const measure_node *self, const kl_network_entry *entry, size_t index,
                              const kl_quantity_adjoint *adjoint) {
  return kl_intersection_point(&entry->patch_pair->face_pair, entry->intersection,
                               position_of(self, index, 3), (int)(index % 3), adjoint);
}

kl_status kl_intersection_points_node(kl_context *ctx, kl_arena *owner,
                                      const kl_intersection_handle *handle, kl_node **points) {
  return add_plain(ctx, owner, handle, point_component, 3, points);
}

static double parameter_component(const measure_node *self, const kl_network_entry *entry,
                                  size_t index, const kl_quantity_adjoint *adjoint) {
  return kl_intersection_parameter(entry->intersection, position_of(self, index, 4),
                                   (int)(index % 4), adjoint);
}

kl_status kl_intersection_parameters_node(kl_context *ctx, kl_arena *owner,
                                          const kl_intersection_handle *handle,
                                          kl_node **parameters) {
  return add_plain(ctx, owner, handle, parameter_component, 4, parameters);
}

static double length_component(const measure_node *self, const kl_network_entry *entry,
                               size_t index, const kl_quantity_adjoint *adjoint) {
  (void)self, (void)index;
  return kl_intersection_length(&entry->patch_pair->face_pair, entry->intersection, adjoint);
}

kl_status kl_intersection_length_node(kl_context *ctx, kl_arena *owner,
                                      const kl_intersection_handle *handle, kl_node **length) {
  return add_plain(ctx, owner, handle, length_component, 0, length);
}

static double gap_component(const measure_node *self, const kl_network_entry *entry, size_t index,
                            const kl_quantity_adjoint *adjoint) {
  (void)self, (void)index;
  return kl_intersection_gap(&entry->patch_pair->face_pair, entry->intersection, adjoint);
}

kl_status kl_intersection_gap_node(kl_context *ctx, kl_arena *owner,
                                   const kl_intersection_handle *handle, kl_node **gap) {
  return add_plain(ctx, owner, handle, gap_component, 0, gap);
}

static double offset_component(const measure_node *self, const kl_network_entry *entry,
                               size_t index, const kl_quantity_adjoint *adjoint) {
  const double t = self->t[0] + position_of(self, index, 1) * (self->t[1] - self->t[0]);
  return kl_intersection_offset(&entry->patch_pair->face_pair, entry->intersection, self->side, t,
                                adjoint);
}

// Of two edges, the one that the design moves; if both or neither, the second patch's.
static int choose_edge(const kl_network_entry *entry) {
  const kl_intersection *intersection = entry->intersection;
  const kl_face_pair *pair = &entry->patch_pair->face_pair;
  if (intersection->held_side >= 0) return intersection->held_side;
  if (!kl_intersection_is_edge(pair, intersection, 0))
    return kl_intersection_is_edge(pair, intersection, 1) ? 1 : -1;
  const int *held = intersection->polylines->vertices[intersection->polylines->count / 2].borders;
  if ((held[0] == KL_NO_BORDER) != (held[1] == KL_NO_BORDER)) return held[0] == KL_NO_BORDER;
  const kl_pair_adjoint moving = kl_patch_pair_adjoint(entry->patch_pair, 0);
  return kl_intersection_is_edge(pair, intersection, 1) && (moving.points[1] || !moving.points[0]);
}

kl_status kl_intersection_edge_offset_node(kl_context *ctx, kl_arena *owner,
                                           const kl_intersection_handle *handle, size_t count,
                                           kl_node **offsets) {
  const kl_network_entry *entry;
  KL_TRY(find_present(ctx, handle, &entry));
  kl_intersection *intersection = entry->intersection;
  const int side = choose_edge(entry);
  if (side < 0)
    return KL_FAIL(ctx, KL_BAD_INPUT,
                   "'%s' and '%s' cross, so there is no edge to have an offset: neither has one "
                   "within the tolerance of %g of the other",
                   kl_network_entry_name(entry, 0), kl_network_entry_name(entry, 1),
                   entry->patch_pair->face_pair.tolerance);
  measure_node *self;
  KL_TRY(add_measure(ctx, owner, handle->network, entry, offset_component, count, &self));
  self->side = side;
  kl_intersection_extent(intersection, side, self->t);
  const kl_polyline *last = &intersection->polylines[intersection->polyline_count - 1];
  const bool ring =
      kl_vec3_distance(intersection->polylines->points[0], last->points[last->count - 1]) <
      kl_pair_shortest(&entry->patch_pair->face_pair);
  if (ring) self->t[1] -= (self->t[1] - self->t[0]) / (double)count;
  if (intersection->held_side < 0 && entry->patch_pair->face_pair.moves) {
    intersection->held_side = side;
    kl_patch_pair_invalidate(ctx, handle->network, entry->patch_pair);
  }
  *offsets = &self->node;
  return KL_OK;
}

// Whether another patch carries on from this side, so that an intersection can pass onto it.
static bool is_continued(const kl_network_patch *patch, int border, const kl_patch_pair *except) {
  for (size_t c = 0; c < patch->patch_pair_count; c++) {
    const kl_patch_pair *patch_pair = patch->patch_pairs[c];
    for (size_t j = 0; j < patch_pair->intersections.count && patch_pair != except; j++) {
      const kl_network_entry *entry = patch_pair->intersections.items[j]->entry;
      const int found =
          entry && entry->present ? kl_network_entry_continued_border(entry, patch) : KL_NO_BORDER;
      if (found == border || (border == KL_FIRST_TRIM_BORDER && found > border)) return true;
    }
  }
  return false;
}

// The borders that the intersection could leave by. One that it lies along would give a margin of 0
// for ever.
static size_t list_bounds(const kl_network_entry *entry, const int borders[2], bool may_pass,
                          bound bounds[MAX_BOUNDS]) {
  size_t count = 0;
  for (int side = 0; side < 2; side++) {
    const kl_network_patch *patch = entry->patch_pair->patches[side];
    const kl_face *face = &patch->face;
    const bool outlined = face->surface.trim && face->surface.trim->outline_count > 0;
    for (int border = 0; border < KL_FIRST_TRIM_BORDER + outlined; border++) {
      const bool along =
          border == borders[side] || (border == KL_FIRST_TRIM_BORDER && borders[side] > border);
      if (!along && !kl_border_is_seam(face, border) &&
          !(may_pass && is_continued(patch, border, entry->patch_pair)))
        bounds[count++] = (bound){side, border};
    }
  }
  return count;
}

// The weight is scaled in place of the value's derivative.
static double scaled(double factor,
                     double (*quantity)(const kl_face_pair *, const kl_intersection *,
                                        const kl_quantity_adjoint *),
                     const kl_network_entry *entry, const kl_quantity_adjoint *adjoint) {
  kl_quantity_adjoint inner = adjoint ? *adjoint : (kl_quantity_adjoint){0};
  inner.weight *= factor;
  return factor *
         quantity(&entry->patch_pair->face_pair, entry->intersection, adjoint ? &inner : NULL);
}

// The room to each bound, and then the length that is left above what would be a point contact.
static double bounded_margin(const bound *bounds, size_t count, double length,
                             const kl_network_entry *entry, size_t index,
                             const kl_quantity_adjoint *adjoint) {
  const kl_face_pair *pair = &entry->patch_pair->face_pair;
  if (index < count)
    return kl_intersection_room(pair, entry->intersection, bounds[index].side, bounds[index].border,
                                adjoint);
  return scaled(1 / length, kl_intersection_length, entry, adjoint) -
         fmin(2 * kl_pair_shortest(pair) / length, 0.9);
}

static double margin_component(const measure_node *self, const kl_network_entry *entry,
                               size_t index, const kl_quantity_adjoint *adjoint) {
  return bounded_margin(self->bounds, self->bound_count, self->length, entry, index, adjoint);
}

kl_status kl_intersection_margin_node(kl_context *ctx, kl_arena *owner,
                                      const kl_intersection_handle *handle, kl_node **margins) {
  const kl_network_entry *entry;
  KL_TRY(find_present(ctx, handle, &entry));
  measure_node *self;
  KL_TRY(add_measure(ctx, owner, handle->network, entry, margin_component, 1, &self));
  self->outlives = entry->intersection->watched = true;
  self->bound_count = list_bounds(entry, entry->intersection->borders, false, self->bounds);
  self->length = kl_intersection_length(&entry->patch_pair->face_pair, entry->intersection, NULL);
  *margins = &self->node;
  return kl_node_resize(ctx, &self->node, self->bound_count + 1);
}

// Component 0 is the least of the margins, and component 1 says how far the intersection is from
// opening.
static double keeping_component(const measure_node *self, const kl_network_entry *entry,
                                size_t index, const kl_quantity_adjoint *adjoint) {
  if (index == 1) return 1 + scaled(-1 / self->widest_gap, kl_intersection_opening, entry, adjoint);
  bound inherited[MAX_BOUNDS];
  const bool own = entry == self->entry;
  const bound *bounds = own ? self->bounds : inherited;
  const size_t count =
      own ? self->bound_count : list_bounds(entry, entry->intersection->borders, true, inherited);
  // One that may pass onto a neighbour may also shrink to nothing.
  bound all[MAX_BOUNDS];
  const bool may_shrink = list_bounds(entry, entry->intersection->borders, self->inherits, all) <
                          list_bounds(entry, entry->intersection->borders, false, all);
  double least = 1;
  size_t which = SIZE_MAX;
  for (size_t i = 0; i < count + !may_shrink; i++) {
    const double margin = bounded_margin(bounds, count, self->length, entry, i, NULL);
    if (margin < least) least = margin, which = i;
  }
  if (adjoint && which != SIZE_MAX)
    bounded_margin(bounds, count, self->length, entry, which, adjoint);
  return least;
}

kl_status kl_network_margins(kl_context *ctx, kl_arena *owner, kl_network *network,
                             kl_margin **margins, size_t *count) {
  KL_TRY(kl_node_evaluate(ctx, &network->node));
  KL_ALLOC(ctx, owner, *margins, 2 * network->entry_count);
  *count = 0;
  for (size_t i = 0; i < network->entry_count; i++) {
    const kl_network_entry *entry = network->entries[i];
    const kl_face_pair *pair = &entry->patch_pair->face_pair;
    const kl_intersection *intersection = entry->intersection;
    if (!entry->present || !pair->moves || !(entry->relied_on || network->all_relied_on)) continue;
    measure_node *self;
    KL_TRY(add_measure(ctx, owner, network, entry, keeping_component,
                       intersection->held_side >= 0 || kl_intersection_peels(intersection) ? 1 : 2,
                       &self));
    self->outlives = true;
    self->inherits = network->all_relied_on;
    self->bound_count = list_bounds(entry, intersection->borders, self->inherits, self->bounds);
    self->length = kl_intersection_length(pair, intersection, NULL);
    self->widest_gap =
        0.5 * (pair->tolerance + fmax(kl_intersection_opening(pair, intersection, NULL), 0));
    for (size_t c = 0; c < self->node.size; c++) {
      kl_margin *margin = &(*margins)[(*count)++];
      margin->value = kl_entry(&self->node, c);
      KL_ASSIGN_MEMORY(
          margin->name,
          kl_arena_format(ctx, owner, "'%s' and '%s' %s", kl_network_entry_name(entry, 0),
                          kl_network_entry_name(entry, 1), c == 0 ? "still meet" : "stay closed"));
    }
  }
  return KL_OK;
}
