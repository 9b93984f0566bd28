// Every measure is one kind of node, with a function that gives any of its entries.
#include "model/intersection.h"

#include "model/network_private.h"

typedef struct measure_node measure_node;
typedef double (*measure)(const measure_node *self, const kl_record *record, size_t index,
                          const kl_measure_adjoint *adjoint);

// A rim of one side; KL_FIRST_TRIM_RIM stands for the trim's outline.
typedef struct bound {
  int side, rim;
} bound;

struct measure_node {
  kl_node node;
  kl_network *network;
  const kl_record *record;
  measure entry;
  bool outlives;  // has a value for as long as the junction is tracked, lost or not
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
  kl_measure_adjoint adjoint = {.uv = &self->network->node.adjoint[record->offset],
                                .pair = kl_couple_adjoint(record->couple)};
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

static kl_status find_present(kl_context *ctx, const kl_intersection *intersection,
                              const kl_record **record) {
  KL_TRY(kl_node_evaluate(ctx, &intersection->network->node));
  *record = intersection->network->records[intersection->index];
  return (*record)->present ? KL_OK : kl_record_fail_lost(ctx, *record);
}

// `per_node` is 0 for a single number.
static kl_status add_plain(kl_context *ctx, kl_arena *owner, const kl_intersection *intersection,
                           measure entry, size_t per_node, kl_node **node) {
  const kl_record *record;
  KL_TRY(find_present(ctx, intersection, &record));
  measure_node *self;
  KL_TRY(add_measure(ctx, owner, intersection->network, record, entry,
                     per_node ? per_node * record->size : 1, &self));
  *node = &self->node;
  return KL_OK;
}

static double position_of(const measure_node *self, size_t index, size_t per_node) {
  const size_t node = index / per_node, count = self->node.size / per_node;
  return count > 1 ? (double)node / (double)(count - 1) : 0.5;
}

static double point_entry(const measure_node *self, const kl_record *record, size_t index,
                          const kl_measure_adjoint *adjoint) {
  return kl_junction_point(&record->couple->pair, record->junction, position_of(self, index, 3),
                           (int)(index % 3), adjoint);
}

kl_status kl_intersection_points(kl_context *ctx, kl_arena *owner,
                                 const kl_intersection *intersection, kl_node **points) {
  return add_plain(ctx, owner, intersection, point_entry, 3, points);
}

static double parameter_entry(const measure_node *self, const kl_record *record, size_t index,
                              const kl_measure_adjoint *adjoint) {
  return kl_junction_parameter(record->junction, position_of(self, index, 4), (int)(index % 4),
                               adjoint);
}

kl_status kl_intersection_parameters(kl_context *ctx, kl_arena *owner,
                                     const kl_intersection *intersection, kl_node **parameters) {
  return add_plain(ctx, owner, intersection, parameter_entry, 4, parameters);
}

static double length_entry(const measure_node *self, const kl_record *record, size_t index,
                           const kl_measure_adjoint *adjoint) {
  (void)self, (void)index;
  return kl_junction_length(&record->couple->pair, record->junction, adjoint);
}

kl_status kl_intersection_length(kl_context *ctx, kl_arena *owner,
                                 const kl_intersection *intersection, kl_node **length) {
  return add_plain(ctx, owner, intersection, length_entry, 0, length);
}

static double gap_entry(const measure_node *self, const kl_record *record, size_t index,
                        const kl_measure_adjoint *adjoint) {
  (void)self, (void)index;
  return kl_junction_gap(&record->couple->pair, record->junction, adjoint);
}

kl_status kl_intersection_gap(kl_context *ctx, kl_arena *owner, const kl_intersection *intersection,
                              kl_node **gap) {
  return add_plain(ctx, owner, intersection, gap_entry, 0, gap);
}

static double offset_entry(const measure_node *self, const kl_record *record, size_t index,
                           const kl_measure_adjoint *adjoint) {
  const double t = self->t[0] + position_of(self, index, 1) * (self->t[1] - self->t[0]);
  return kl_junction_offset(&record->couple->pair, record->junction, self->side, t, adjoint);
}

// Of two edges, the one that the design moves; if both or neither, the second patch's.
static int choose_edge(const kl_record *record) {
  const kl_junction *junction = record->junction;
  const kl_sheet_pair *pair = &record->couple->pair;
  if (junction->held_side >= 0) return junction->held_side;
  if (!kl_junction_is_edge(pair, junction, 0))
    return kl_junction_is_edge(pair, junction, 1) ? 1 : -1;
  const int *held = junction->strands->nodes[junction->strands->count / 2].rims;
  if ((held[0] == KL_NO_RIM) != (held[1] == KL_NO_RIM)) return held[0] == KL_NO_RIM;
  const kl_pair_adjoint moving = kl_couple_adjoint(record->couple);
  return kl_junction_is_edge(pair, junction, 1) && (moving.points[1] || !moving.points[0]);
}

kl_status kl_intersection_edge_offset(kl_context *ctx, kl_arena *owner,
                                      const kl_intersection *intersection, size_t count,
                                      kl_node **offsets) {
  const kl_record *record;
  KL_TRY(find_present(ctx, intersection, &record));
  kl_junction *junction = record->junction;
  const int side = choose_edge(record);
  if (side < 0)
    return KL_FAIL(ctx, KL_BAD_INPUT,
                   "'%s' and '%s' cross, so there is no edge to have an offset: neither has one "
                   "within the tolerance of %g of the other",
                   kl_record_name(record, 0), kl_record_name(record, 1),
                   record->couple->pair.tolerance);
  measure_node *self;
  KL_TRY(add_measure(ctx, owner, intersection->network, record, offset_entry, count, &self));
  self->side = side;
  kl_junction_extent(junction, side, self->t);
  const kl_strand *last = &junction->strands[junction->strand_count - 1];
  const bool ring = kl_vec3_distance(junction->strands->points[0], last->points[last->count - 1]) <
                    kl_pair_shortest(&record->couple->pair);
  if (ring) self->t[1] -= (self->t[1] - self->t[0]) / (double)count;
  if (junction->held_side < 0 && record->couple->pair.moves) {
    junction->held_side = side;
    kl_couple_disturb(ctx, intersection->network, record->couple);
  }
  *offsets = &self->node;
  return KL_OK;
}

// Whether another patch carries on from this side, so that a joint can pass onto it.
static bool is_continued(const kl_member *member, int rim, const kl_couple *except) {
  for (size_t c = 0; c < member->couple_count; c++) {
    const kl_couple *couple = member->couples[c];
    for (size_t j = 0; j < couple->junctions.count && couple != except; j++) {
      const kl_record *record = couple->junctions.items[j]->entry;
      const int found =
          record && record->present ? kl_record_continued_side(record, member) : KL_NO_RIM;
      if (found == rim || (rim == KL_FIRST_TRIM_RIM && found > rim)) return true;
    }
  }
  return false;
}

// The rims that the joint could leave by. One that it lies along would give a margin of 0 for ever.
static size_t list_bounds(const kl_record *record, const int rims[2], bool may_pass,
                          bound bounds[10]) {
  size_t count = 0;
  for (int side = 0; side < 2; side++) {
    const kl_member *member = record->couple->members[side];
    const kl_sheet *sheet = &member->sheet;
    const bool outlined = sheet->surface.trim && sheet->surface.trim->outline_count > 0;
    for (int rim = 0; rim < KL_FIRST_TRIM_RIM + outlined; rim++) {
      const bool along = rim == rims[side] || (rim == KL_FIRST_TRIM_RIM && rims[side] > rim);
      if (!along && !kl_rim_is_seam(sheet, rim) &&
          !(may_pass && is_continued(member, rim, record->couple)))
        bounds[count++] = (bound){side, rim};
    }
  }
  return count;
}

// The weight is scaled in place of the value's derivative.
static double scaled(double factor,
                     double (*quantity)(const kl_sheet_pair *, const kl_junction *,
                                        const kl_measure_adjoint *),
                     const kl_record *record, const kl_measure_adjoint *adjoint) {
  kl_measure_adjoint inner = adjoint ? *adjoint : (kl_measure_adjoint){0};
  inner.weight *= factor;
  return factor * quantity(&record->couple->pair, record->junction, adjoint ? &inner : NULL);
}

// The room to each bound, and then the length that is left above what would be a point contact.
static double bounded_margin(const bound *bounds, size_t count, double length,
                             const kl_record *record, size_t index,
                             const kl_measure_adjoint *adjoint) {
  const kl_sheet_pair *pair = &record->couple->pair;
  if (index < count)
    return kl_junction_room(pair, record->junction, bounds[index].side, bounds[index].rim, adjoint);
  return scaled(1 / length, kl_junction_length, record, adjoint) -
         fmin(2 * kl_pair_shortest(pair) / length, 0.9);
}

static double margin_entry(const measure_node *self, const kl_record *record, size_t index,
                           const kl_measure_adjoint *adjoint) {
  return bounded_margin(self->bounds, self->bound_count, self->length, record, index, adjoint);
}

kl_status kl_intersection_margin(kl_context *ctx, kl_arena *owner,
                                 const kl_intersection *intersection, kl_node **margins) {
  const kl_record *record;
  KL_TRY(find_present(ctx, intersection, &record));
  measure_node *self;
  KL_TRY(add_measure(ctx, owner, intersection->network, record, margin_entry, 1, &self));
  self->outlives = record->junction->watched = true;
  self->bound_count = list_bounds(record, record->junction->rims, false, self->bounds);
  self->length = kl_junction_length(&record->couple->pair, record->junction, NULL);
  *margins = &self->node;
  return kl_node_resize(ctx, &self->node, self->bound_count + 1);
}

// Entry 0 is the least of the margins, and entry 1 says how far the joint is from opening.
static double keeping_entry(const measure_node *self, const kl_record *record, size_t index,
                            const kl_measure_adjoint *adjoint) {
  if (index == 1) return 1 + scaled(-1 / self->widest_gap, kl_junction_opening, record, adjoint);
  bound inherited[10];
  const bool own = record == self->record;
  const bound *bounds = own ? self->bounds : inherited;
  const size_t count =
      own ? self->bound_count : list_bounds(record, record->junction->rims, true, inherited);
  // A joint that may pass onto a neighbour may also shrink to nothing.
  bound all[10];
  const bool may_shrink = list_bounds(record, record->junction->rims, self->inherits, all) <
                          list_bounds(record, record->junction->rims, false, all);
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
    const kl_sheet_pair *pair = &record->couple->pair;
    const kl_junction *junction = record->junction;
    if (!record->present || !pair->moves || !(record->relied_on || network->all_relied_on))
      continue;
    measure_node *self;
    KL_TRY(add_measure(ctx, owner, network, record, keeping_entry,
                       junction->held_side >= 0 || kl_junction_peels(junction) ? 1 : 2, &self));
    self->outlives = true;
    self->inherits = network->all_relied_on;
    self->bound_count = list_bounds(record, junction->rims, self->inherits, self->bounds);
    self->length = kl_junction_length(pair, junction, NULL);
    self->widest_gap = 0.5 * (pair->tolerance + fmax(kl_junction_opening(pair, junction, NULL), 0));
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
