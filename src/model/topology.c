// Which of a network's joints count, and what it means when one goes.
#include <stdio.h>

#include "model/network_private.h"

static kl_network_patch *partner_of(const kl_patch_pair *patch_pair,
                                    const kl_network_patch *member) {
  return patch_pair->members[patch_pair->members[0] == member];
}

// The patch pair's intersection that passes a point with a clearly smaller gap, if there is one.
static const kl_intersection *tighter_at(const kl_patch_pair *patch_pair, kl_vec3 point, double gap,
                                         double reach) {
  for (size_t j = 0; patch_pair && j < patch_pair->intersections.count; j++) {
    const kl_intersection *intersection = patch_pair->intersections.items[j];
    double own = 0;
    if (!intersection->lost && kl_intersection_distance(intersection, point, &own) <= reach &&
        own < 0.45 * gap)
      return intersection;
  }
  return NULL;
}

static bool joins_two_borders(const kl_intersection *intersection) {
  return intersection->borders[0] != KL_NO_BORDER && intersection->borders[1] != KL_NO_BORDER;
}

// Three edges on one line keep all their joints, whichever has the largest gap.
static bool is_bypassed_at(const kl_patch_pair *patch_pair, kl_vec3 point, double gap) {
  const int fewer =
      patch_pair->members[1]->patch_pair_count < patch_pair->members[0]->patch_pair_count;
  const kl_network_patch *from = patch_pair->members[fewer], *to = patch_pair->members[1 - fewer];
  const double reach = patch_pair->pair.tolerance;
  for (size_t i = 0; i < from->patch_pair_count; i++) {
    const kl_network_patch *third = partner_of(from->patch_pairs[i], from);
    if (third == to || !kl_box_holds(&third->face.tree->box, point, reach)) continue;
    const kl_intersection *first = tighter_at(from->patch_pairs[i], point, gap, reach);
    const kl_intersection *second =
        first ? tighter_at(kl_patch_pair_find(third, to), point, gap, reach) : NULL;
    if (second && !(joins_two_borders(first) && joins_two_borders(second))) return true;
  }
  return false;
}

// A stiffener beside a seam is joined to the skin that it stands on. A link to the other skin's
// edge would make the strip between them rigid.
bool kl_patch_pair_is_shadowed(const kl_patch_pair *patch_pair,
                               const kl_intersection *intersection) {
  if (intersection->held_side >= 0) return false;
  const double least = 0.02 * patch_pair->pair.tolerance;
  size_t with_gap = 0;
  for (size_t n = 0; n < intersection->polyline_count; n++) {
    const kl_polyline *polyline = &intersection->polylines[n];
    for (size_t i = 1; i + 1 < polyline->count; i++) with_gap += polyline->gaps[i] > least;
  }
  if (2 * with_gap < kl_intersection_size(intersection)) return false;
  for (size_t n = 0; n < intersection->polyline_count; n++) {
    const kl_polyline *polyline = &intersection->polylines[n];
    for (size_t i = 1; i + 1 < polyline->count; i++)
      if (!is_bypassed_at(patch_pair, polyline->points[i], fmax(polyline->gaps[i], least)))
        return false;
  }
  return true;
}

static double rough_length(const kl_intersection *intersection) {
  double length = 0;
  for (size_t n = 0; n < intersection->polyline_count; n++)
    for (size_t i = 1; i < intersection->polylines[n].count; i++)
      length += kl_vec3_distance(intersection->polylines[n].points[i - 1],
                                 intersection->polylines[n].points[i]);
  return length;
}

void kl_network_expect(kl_network *network) {
  for (size_t i = 0; i < network->record_count; i++) {
    kl_record *record = network->records[i];
    record->expected = record->reported = record->present;
    record->expected_length = record->present ? rough_length(record->intersection) : 0;
    for (int s = 0; s < 2; s++) record->expected_borders[s] = record->intersection->borders[s];
  }
}

void kl_network_set_topology(kl_network *network, kl_topology topology) {
  for (size_t i = 0; i < network->record_count; i++) {
    kl_record *record = network->records[i];
    if (network->topology == KL_TOPOLOGY_FREE) record->released = !record->present;
  }
  if (network->node.computed_at) kl_network_expect(network);
  network->topology = topology;
  for (size_t i = 0; i < network->patch_pair_count; i++)
    network->patch_pairs[i]->pair.steady = topology != KL_TOPOLOGY_IDLE;
}

static const kl_record *record_at(const kl_patch_pair *patch_pair, size_t index) {
  const kl_record *record = patch_pair->intersections.items[index]->entry;
  return record && record->present ? record : NULL;
}

int kl_record_continued_side(const kl_record *record, const kl_network_patch *member) {
  const int side = record->patch_pair->members[1] == member;
  return joins_two_borders(record->intersection) ? record->intersection->borders[side]
                                                 : KL_NO_BORDER;
}

static bool are_neighbours(const kl_network_patch *a, const kl_network_patch *b) {
  const kl_patch_pair *patch_pair = kl_patch_pair_find(a, b);
  for (size_t j = 0; patch_pair && j < patch_pair->intersections.count; j++)
    if (record_at(patch_pair, j) &&
        kl_record_continued_side(record_at(patch_pair, j), a) != KL_NO_BORDER)
      return true;
  return false;
}

// The same edge of the patch on `side` is joined, or the patch's joint has gained what was lost.
static bool takes_over(const kl_record *heir, const kl_record *lost, int side) {
  const int heir_side = heir->patch_pair->members[1] == lost->patch_pair->members[side];
  const kl_network_patch *old = lost->patch_pair->members[1 - side],
                         *new = heir->patch_pair->members[1 - heir_side];
  const int border = lost->expected_borders[side];
  if (new != old && !are_neighbours(old, new) && heir->expected) return false;
  if (border != KL_NO_BORDER && heir->intersection->borders[heir_side] == border) return true;
  return (new == old || are_neighbours(old, new)) &&
         rough_length(heir->intersection) > heir->expected_length + 0.5 * lost->expected_length;
}

const kl_record *kl_record_heir(const kl_record *record) {
  if (record->present) return record;
  for (int side = 0; side < 2; side++) {
    const kl_network_patch *member = record->patch_pair->members[side];
    for (size_t c = 0; c < member->patch_pair_count; c++) {
      for (size_t j = 0; j < member->patch_pairs[c]->intersections.count; j++) {
        const kl_record *heir = record_at(member->patch_pairs[c], j);
        if (heir && takes_over(heir, record, side)) return heir;
      }
    }
  }
  return NULL;
}

kl_status kl_record_fail_lost(kl_context *ctx, const kl_record *record) {
  const char *a = kl_record_name(record, 0), *b = kl_record_name(record, 1);
  const kl_record *heir = kl_record_heir(record);
  if (heir)
    return KL_FAIL(ctx, KL_BAD_DESIGN,
                   "the intersection of '%s' and '%s' has given way to one of '%s' and '%s'", a, b,
                   kl_record_name(heir, 0), kl_record_name(heir, 1));
  return KL_FAIL(ctx, KL_BAD_DESIGN,
                 "the intersection of '%s' and '%s' is lost: the patches no longer meet there, "
                 "within the tolerance of %g",
                 a, b, record->patch_pair->pair.tolerance);
}

// A joint that a hole has cut in two goes on under a new number, which nobody may be coupling.
static void warn_of_siblings(kl_context *ctx, const kl_record *record) {
  for (size_t j = 0; j < record->patch_pair->intersections.count; j++) {
    kl_record *sibling = record->patch_pair->intersections.items[j]->entry;
    if (!sibling || !sibling->present || sibling->expected || sibling->relied_on || sibling->warned)
      continue;
    sibling->warned = true;
    kl_warn(ctx, "'%s' and '%s' now have a further intersection, which no coupling joins",
            kl_record_name(record, 0), kl_record_name(record, 1));
  }
}

kl_status kl_network_require(kl_context *ctx, kl_network *network, size_t index) {
  kl_record *record = network->records[index];
  record->relied_on = true;
  if (!network->all_relied_on) warn_of_siblings(ctx, record);
  if (record->present || record->released || network->topology == KL_TOPOLOGY_FREE) return KL_OK;
  return kl_record_fail_lost(ctx, record);
}

kl_status kl_network_require_all(kl_context *ctx, kl_network *network) {
  network->all_relied_on = true;
  for (size_t i = 0; i < network->record_count && network->topology != KL_TOPOLOGY_FREE; i++) {
    kl_record *record = network->records[i];
    if (!record->expected || kl_record_heir(record)) continue;
    if (network->topology == KL_TOPOLOGY_FIXED) return kl_record_fail_lost(ctx, record);
    if (!record->warned)
      kl_warn(ctx,
              "'%s' and '%s' no longer meet where they did, and are analysed without that joint",
              kl_record_name(record, 0), kl_record_name(record, 1));
    record->warned = true;
  }
  return KL_OK;
}

bool kl_network_next_event(kl_network *network, char text[KL_MESSAGE_SIZE]) {
  for (size_t i = 0; i < network->record_count && network->node.computed_at; i++) {
    kl_record *record = network->records[i];
    if (record->reported == record->present) continue;
    record->reported = record->present;
    const char *a = kl_record_name(record, 0), *b = kl_record_name(record, 1);
    const kl_intersection_kind kind = kl_network_curve_at(network, i).kind;
    if (record->present)
      snprintf(text, KL_MESSAGE_SIZE, "a new %s of '%s' and '%s' has appeared, and is %s",
               kind == KL_INTERIOR_INTERIOR ? "crossing" : "junction", a, b,
               network->all_relied_on || record->relied_on ? "joined" : "not joined");
    else
      snprintf(text, KL_MESSAGE_SIZE, "the joint of '%s' and '%s' has vanished", a, b);
    return true;
  }
  return false;
}
