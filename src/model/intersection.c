// Every measure is one kind of node, with a function that gives any of its entries.
#include "model/intersection.h"

#include "model/network_private.h"

typedef struct measure_node measure_node;
typedef double (*measure)(const measure_node *self, const kl_record *record, size_t index,
                          const kl_quantity_adjoint *adjoint);

// A border of one side; KL_FIRST_TRIM_BORDER stands for the trim's outline.
typedef struct bound {
  int side, border;
} bound;

struct measure_node {
  kl_node node;
  kl_network *network;
  const kl_record *record;
  measure entry;
  bool outlives;  // has a value for as long as the intersection is tracked, lost or not
  bool inherits;  // passes to the intersection that takes this one's place

  int side;
  double t[2];
  bound bounds[10];
  size_t bound_count;
  double length, widest_gap;  // what margins are relative to
};

static const kl_record *subject_of(const measure_node *self) {
  const kl_record *heir = self->inherits ? kl_record_heir(self->record) : NULL;
  return heir ? heir : self->record;
}

static kl_status measure_forward(kl_context *ctx, kl_node *node) {
  KL_TIMED(ctx, KL_PHASE_INTERSECTIONS);
  const measure_node *self = (measure_node *)node;
  const kl_record *record = subject_of(self);
  if (!record->present && !(self->outlives && record->size > 0))
    return kl_record_fail_lost(ctx, record);
  for (size_t i = 0; i < node->size; i++) {
    node->value[i] = self->entry(self, record, i, NULL);
    if (!isfinite(node->value[i]))
      return KL_FAIL(ctx, KL_BAD_DESIGN,
                     "the intersection of '%s' and '%s' cannot be measured here",
                     kl_record_name(record, 0), kl_record_name(record, 1));
  }
  return KL_OK;
}

static kl_status measure_backward(kl_context *ctx, kl_node *node) {
  KL_TIMED(ctx, KL_PHASE_INTERSECTIONS);
  const measure_node *self = (measure_node *)node;
  const kl_record *record = subject_of(self);
  kl_quantity_adjoint adjoint = {.uv = &self->network->node.adjoint[record->offset],
                                 .pair = kl_patch_pair_adjoint(record->patch_pair)};
  for (size_t i = 0; i < node->size; i++) {
    adjoint.weight = node->adjoint[i];
    if (adjoint.weight != 0) self->entry(self, record, i, &adjoint);
  }
  return KL_OK;
}

// The patches' points are inputs of the network, so they are up to date and swept after this node.
static kl_status add_measure(kl_context *ctx, kl_arena *owner, kl_network *network,
                             const kl_record *record, measure entry, size_t size,
                             measure_node **result) {
  static const kl_node_type type = {"an intersection", measure_forward, measure_backward, false};
  KL_NEW_NODE(ctx, owner, *result, &type, (kl_node *[]){&network->node}, 1, size);
  (*result)->network = network;
  (*result)->record = record;
  (*result)->entry = entry;
  return KL_OK;
}

static kl_status find_present(kl_context *ctx, const kl_intersection_handle *handle,
                              const kl_record **record) {
  KL_TRY(kl_node_evaluate(ctx, &handle->network->node));
  *record = handle->network->records[handle->index];
  return (*record)->present ? KL_OK : kl_record_fail_lost(ctx, *record);
}

// `per_node` is 0 for a single number.
static kl_status add_plain(kl_context *ctx, kl_arena *owner, const kl_intersection_handle *handle,
                           measure entry, size_t per_node, kl_node **node) {
  const kl_record *record;
  KL_TRY(find_present(ctx, handle, &record));
  measure_node *self;
  KL_TRY(add_measure(ctx, owner, handle->network, record, entry,
                     per_node ? per_node * record->size : 1, &self));
  *node = &self->node;
  return KL_OK;
}

static double position_of(const measure_node *self, size_t index, size_t per_node) {
  const size_t node = index / per_node, count = self->node.size / per_node;
  return count > 1 ? (double)node / (double)(count - 1) : 0.5;
}

static double point_entry(const measure_node *self, const kl_record *record, size_t index,
                          const kl_quantity_adjoint *adjoint) {
  return kl_intersection_point(&record->patch_pair->pair, record->intersection,
                               position_of(self, index, 3), (int)(index % 3), adjoint);
}

kl_status kl_intersection_points_node(kl_context *ctx, kl_arena *owner,
                                      const kl_intersection_handle *handle, kl_node **points) {
  return add_plain(ctx, owner, handle, point_entry, 3, points);
}

static double parameter_entry(const measure_node *self, const kl_record *record, size_t index,
                              const kl_quantity_adjoint *adjoint) {
  return kl_intersection_parameter(record->intersection, position_of(self, index, 4),
                                   (int)(index % 4), adjoint);
}

kl_status kl_intersection_parameters_node(kl_context *ctx, kl_arena *owner,
                                          const kl_intersection_handle *handle,
                                          kl_node **parameters) {
  return add_plain(ctx, owner, handle, parameter_entry, 4, parameters);
}

static double length_entry(const measure_node *self, const kl_record *record, size_t index,
                           const kl_quantity_adjoint *adjoint) {
  (void)self, (void)index;
  return kl_intersection_length(&record->patch_pair->pair, record->intersection, adjoint);
}

kl_status kl_intersection_length_node(kl_context *ctx, kl_arena *owner,
                                      const kl_intersection_handle *handle, kl_node **length) {
  return add_plain(ctx, owner, handle, length_entry, 0, length);
}

static double gap_entry(const measure_node *self, const kl_record *record, size_t index,
                        const kl_quantity_adjoint *adjoint) {
  (void)self, (void)index;
  return kl_intersection_gap(&record->patch_pair->pair, record->intersection, adjoint);
}

kl_status kl_intersection_gap_node(kl_context *ctx, kl_arena *owner,
                                   const kl_intersection_handle *handle, kl_node **gap) {
  return add_plain(ctx, owner, handle, gap_entry, 0, gap);
}

static double offset_entry(const measure_node *self, const kl_record *record, size_t index,
                           const kl_quantity_adjoint *adjoint) {
  const double t = self->t[0] + position_of(self, index, 1) * (self->t[1] - self->t[0]);
  return kl_intersection_offset(&record->patch_pair->pair, record->intersection, self->side, t,
                                adjoint);
}

// Of two edges, the one that the design moves; if both or neither, the second patch's.
static int choose_edge(const kl_record *record) {
  const kl_intersection *intersection = record->intersection;
  const kl_face_pair *pair = &record->patch_pair->pair;
  if (intersection->held_side >= 0) return intersection->held_side;
  if (!kl_intersection_is_edge(pair, intersection, 0))
    return kl_intersection_is_edge(pair, intersection, 1) ? 1 : -1;
  const int *held = intersection->polylines->vertices[intersection->polylines->count / 2].borders;
  if ((held[0] == KL_NO_BORDER) != (held[1] == KL_NO_BORDER)) return held[0] == KL_NO_BORDER;
  const kl_pair_adjoint moving = kl_patch_pair_adjoint(record->patch_pair);
  return kl_intersection_is_edge(pair, intersection, 1) && (moving.points[1] || !moving.points[0]);
}

kl_status kl_intersection_edge_offset_node(kl_context *ctx, kl_arena *owner,
                                           const kl_intersection_handle *handle, size_t count,
                                           kl_node **offsets) {
  const kl_record *record;
  KL_TRY(find_present(ctx, handle, &record));
  kl_intersection *intersection = record->intersection;
  const int side = choose_edge(record);
  if (side < 0)
    return KL_FAIL(ctx, KL_BAD_INPUT,
                   "'%s' and '%s' cross, so there is no edge to have an offset: neither has one "
                   "within the tolerance of %g of the other",
                   kl_record_name(record, 0), kl_record_name(record, 1),
                   record->patch_pair->pair.tolerance);
  measure_node *self;
  KL_TRY(add_measure(ctx, owner, handle->network, record, offset_entry, count, &self));
  self->side = side;
  kl_intersection_extent(intersection, side, self->t);
  const kl_polyline *last = &intersection->polylines[intersection->polyline_count - 1];
  const bool ring =
      kl_vec3_distance(intersection->polylines->points[0], last->points[last->count - 1]) <
      kl_pair_shortest(&record->patch_pair->pair);
  if (ring) self->t[1] -= (self->t[1] - self->t[0]) / (double)count;
  if (intersection->held_side < 0 && record->patch_pair->pair.moves) {
    intersection->held_side = side;
    kl_patch_pair_disturb(ctx, handle->network, record->patch_pair);
  }
  *offsets = &self->node;
  return KL_OK;
}

// Whether another patch carries on from this side, so that a joint can pass onto it.
static bool is_continued(const kl_network_patch *member, int border, const kl_patch_pair *except) {
  for (size_t c = 0; c < member->patch_pair_count; c++) {
    const kl_patch_pair *patch_pair = member->patch_pairs[c];
    for (size_t j = 0; j < patch_pair->intersections.count && patch_pair != except; j++) {
      const kl_record *record = patch_pair->intersections.items[j]->entry;
      const int found =
          record && record->present ? kl_record_continued_side(record, member) : KL_NO_BORDER;
      if (found == border || (border == KL_FIRST_TRIM_BORDER && found > border)) return true;
    }
  }
  return false;
}

// The borders that the joint could leave by. One that it lies along would give a margin of 0 for
// ever.
static size_t list_bounds(const kl_record *record, const int borders[2], bool may_pass,
                          bound bounds[10]) {
  size_t count = 0;
  for (int side = 0; side < 2; side++) {
    const kl_network_patch *member = record->patch_pair->members[side];
    const kl_face *face = &member->face;
    const bool outlined = face->surface.trim && face->surface.trim->outline_count > 0;
    for (int border = 0; border < KL_FIRST_TRIM_BORDER + outlined; border++) {
      const bool along =
          border == borders[side] || (border == KL_FIRST_TRIM_BORDER && borders[side] > border);
      if (!along && !kl_border_is_seam(face, border) &&
          !(may_pass && is_continued(member, border, record->patch_pair)))
        bounds[count++] = (bound){side, border};
    }
  }
  return count;
}

// The weight is scaled in place of the value's derivative.
static double scaled(double factor,
                     double (*quantity)(const kl_face_pair *, const kl_intersection *,
                                        const kl_quantity_adjoint *),
                     const kl_record *record, const kl_quantity_adjoint *adjoint) {
  kl_quantity_adjoint inner = adjoint ? *adjoint : (kl_quantity_adjoint){0};
  inner.weight *= factor;
  return factor *
         quantity(&record->patch_pair->pair, record->intersection, adjoint ? &inner : NULL);
}

// The room to each bound, and then the length that is left above what would be a point contact.
static double bounded_margin(const bound *bounds, size_t count, double length,
                             const kl_record *record, size_t index,
                             const kl_quantity_adjoint *adjoint) {
  const kl_face_pair *pair = &record->patch_pair->pair;
  if (index < count)
    return kl_intersection_room(pair, record->intersection, bounds[index].side,
                                bounds[index].border, adjoint);
  return scaled(1 / length, kl_intersection_length, record, adjoint) -
         fmin(2 * kl_pair_shortest(pair) / length, 0.9);
}

static double margin_entry(const measure_node *self, const kl_record *record, size_t index,
                           const kl_quantity_adjoint *adjoint) {
  return bounded_margin(self->bounds, self->bound_count, self->length, record, index, adjoint);
}

kl_status kl_intersection_margin_node(kl_context *ctx, kl_arena *owner,
                                      const kl_intersection_handle *handle, kl_node **margins) {
  const kl_record *record;
  KL_TRY(find_present(ctx, handle, &record));
  measure_node *self;
  KL_TRY(add_measure(ctx, owner, handle->network, record, margin_entry, 1, &self));
  self->outlives = record->intersection->watched = true;
  self->bound_count = list_bounds(record, record->intersection->borders, false, self->bounds);
  self->length = kl_intersection_length(&record->patch_pair->pair, record->intersection, NULL);
  *margins = &self->node;
  return kl_node_resize(ctx, &self->node, self->bound_count + 1);
}

// Entry 0 is the least of the margins, and entry 1 says how far the joint is from opening.
static double keeping_entry(const measure_node *self, const kl_record *record, size_t index,
                            const kl_quantity_adjoint *adjoint) {
  if (index == 1)
    return 1 + scaled(-1 / self->widest_gap, kl_intersection_opening, record, adjoint);
  bound inherited[10];
  const bool own = record == self->record;
  const bound *bounds = own ? self->bounds : inherited;
  const size_t count =
      own ? self->bound_count : list_bounds(record, record->intersection->borders, true, inherited);
  // A joint that may pass onto a neighbour may also shrink to nothing.
  bound all[10];
  const bool may_shrink = list_bounds(record, record->intersection->borders, self->inherits, all) <
                          list_bounds(record, record->intersection->borders, false, all);
  double least = 1;
  size_t which = SIZE_MAX;
  for (size_t i = 0; i < count + !may_shrink; i++) {
    const double margin = bounded_margin(bounds, count, self->length, record, i, NULL);
    if (margin < least) least = margin, which = i;
  }
  if (adjoint && which != SIZE_MAX)
    bounded_margin(bounds, count, self->length, record, which, adjoint);
  return least;
}

kl_status kl_network_margins(kl_context *ctx, kl_arena *owner, kl_network *network,
                             kl_margin **margins, size_t *count) {
  KL_TRY(kl_node_evaluate(ctx, &network->node));
  KL_ALLOC(ctx, owner, *margins, 2 * network->record_count);
  *count = 0;
  for (size_t i = 0; i < network->record_count; i++) {
    const kl_record *record = network->records[i];
    const kl_face_pair *pair = &record->patch_pair->pair;
    const kl_intersection *intersection = record->intersection;
    if (!record->present || !pair->moves || !(record->relied_on || network->all_relied_on))
      continue;
    measure_node *self;
    KL_TRY(add_measure(ctx, owner, network, record, keeping_entry,
                       intersection->held_side >= 0 || kl_intersection_peels(intersection) ? 1 : 2,
                       &self));
    self->outlives = true;
    self->inherits = network->all_relied_on;
    self->bound_count = list_bounds(record, intersection->borders, self->inherits, self->bounds);
    self->length = kl_intersection_length(pair, intersection, NULL);
    self->widest_gap =
        0.5 * (pair->tolerance + fmax(kl_intersection_opening(pair, intersection, NULL), 0));
    for (size_t entry = 0; entry < self->node.size; entry++) {
      kl_margin *margin = &(*margins)[(*count)++];
      margin->value = kl_entry(&self->node, entry);
      KL_ASSIGN_MEMORY(
          margin->name,
          kl_arena_format(ctx, owner, "'%s' and '%s' %s", kl_record_name(record, 0),
                          kl_record_name(record, 1), entry == 0 ? "still meet" : "stay closed"));
    }
  }
  return KL_OK;
}
