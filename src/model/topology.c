// Which of a network's intersections count as present, and what it means when one goes: it has a
// successor, or it was free to vanish, or the design is a bad one.
#include <stdio.h>

#include "model/network_private.h"

// Two intersections stand in for a third if each has less than this share of its gap. It is under a
// half, so that a patch that stands midway in a gap does not undo the joint across it.
static const double CLEARLY_TIGHTER = 0.45;

static kl_network_patch *partner_of(const kl_patch_pair *patch_pair,
                                    const kl_network_patch *patch) {
  return patch_pair->patches[patch_pair->patches[0] == patch];
}

// The patch pair's intersection that passes a point with a clearly smaller gap, if there is one.
static const kl_intersection *tighter_at(const kl_patch_pair *patch_pair, kl_vec3 point, double gap,
                                         double reach) {
  for (size_t j = 0; patch_pair && j < patch_pair->intersections.count; j++) {
    const kl_intersection *intersection = patch_pair->intersections.items[j];
    double own = 0;
    if (!intersection->lost && kl_intersection_distance(intersection, point, &own) <= reach &&
        own < CLEARLY_TIGHTER * gap)
      return intersection;
  }
  return NULL;
}

static bool joins_two_borders(const kl_intersection *intersection) {
  return intersection->borders[0] != KL_NO_BORDER && intersection->borders[1] != KL_NO_BORDER;
}

// Three edges on one line keep all their intersections, whichever has the largest gap.
static bool is_bypassed_at(const kl_patch_pair *patch_pair, kl_vec3 point, double gap) {
  const int fewer =
      patch_pair->patches[1]->patch_pair_count < patch_pair->patches[0]->patch_pair_count;
  const kl_network_patch *from = patch_pair->patches[fewer], *to = patch_pair->patches[1 - fewer];
  const double reach = patch_pair->face_pair.tolerance;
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
  const double least = KL_NEGLIGIBLE_GAP * patch_pair->face_pair.tolerance;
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
  for (size_t i = 0; i < network->entry_count; i++) {
    kl_network_entry *entry = network->entries[i];
    entry->expected = entry->reported = entry->present;
    entry->expected_length = entry->present ? rough_length(entry->intersection) : 0;
    for (int s = 0; s < 2; s++) entry->expected_borders[s] = entry->intersection->borders[s];
  }
}

void kl_network_set_topology(kl_network *network, kl_topology topology) {
  for (size_t i = 0; i < network->entry_count; i++) {
    kl_network_entry *entry = network->entries[i];
    if (network->topology == KL_TOPOLOGY_FREE) entry->released = !entry->present;
  }
  if (network->node.computed_at) kl_network_expect(network);
  network->topology = topology;
  for (size_t i = 0; i < network->patch_pair_count; i++)
    network->patch_pairs[i]->face_pair.steady = topology != KL_TOPOLOGY_IDLE;
}

static const kl_network_entry *present_entry(const kl_patch_pair *patch_pair, size_t index) {
  const kl_network_entry *entry = patch_pair->intersections.items[index]->entry;
  return entry && entry->present ? entry : NULL;
}

int kl_network_entry_continued_border(const kl_network_entry *entry,
                                      const kl_network_patch *patch) {
  const int side = entry->patch_pair->patches[1] == patch;
  return joins_two_borders(entry->intersection) ? entry->intersection->borders[side] : KL_NO_BORDER;
}

static bool are_neighbours(const kl_network_patch *a, const kl_network_patch *b) {
  const kl_patch_pair *patch_pair = kl_patch_pair_find(a, b);
  for (size_t j = 0; patch_pair && j < patch_pair->intersections.count; j++)
    if (present_entry(patch_pair, j) &&
        kl_network_entry_continued_border(present_entry(patch_pair, j), a) != KL_NO_BORDER)
      return true;
  return false;
}

// The same edge of the patch on `side` is joined, or its intersection has gained half of what was
// lost.
static bool takes_over(const kl_network_entry *successor, const kl_network_entry *lost, int side) {
  const int successor_side = successor->patch_pair->patches[1] == lost->patch_pair->patches[side];
  const kl_network_patch *old = lost->patch_pair->patches[1 - side],
                         *new = successor->patch_pair->patches[1 - successor_side];
  const int border = lost->expected_borders[side];
  if (new != old && !are_neighbours(old, new) && successor->expected) return false;
  if (border != KL_NO_BORDER && successor->intersection->borders[successor_side] == border)
    return true;
  return (new == old || are_neighbours(old, new)) &&
         rough_length(successor->intersection) >
             successor->expected_length + 0.5 * lost->expected_length;
}

const kl_network_entry *kl_network_entry_successor(const kl_network_entry *entry) {
  if (entry->present) return entry;
  for (int side = 0; side < 2; side++) {
    const kl_network_patch *patch = entry->patch_pair->patches[side];
    for (size_t c = 0; c < patch->patch_pair_count; c++) {
      for (size_t j = 0; j < patch->patch_pairs[c]->intersections.count; j++) {
        const kl_network_entry *successor = present_entry(patch->patch_pairs[c], j);
        if (successor && takes_over(successor, entry, side)) return successor;
      }
    }
  }
  return NULL;
}

kl_status kl_network_entry_fail_lost(kl_context *ctx, const kl_network_entry *entry) {
  const char *a = kl_network_entry_name(entry, 0), *b = kl_network_entry_name(entry, 1);
  const kl_network_entry *successor = kl_network_entry_successor(entry);
  if (successor)
    return KL_FAIL(ctx, KL_BAD_DESIGN,
                   "the intersection of '%s' and '%s' has given way to one of '%s' and '%s'", a, b,
                   kl_network_entry_name(successor, 0), kl_network_entry_name(successor, 1));
  return KL_FAIL(ctx, KL_BAD_DESIGN,
                 "the intersection of '%s' and '%s' is lost: the patches no longer meet there, "
                 "within the tolerance of %g",
                 a, b, entry->patch_pair->face_pair.tolerance);
}

// An intersection that a hole has cut in two goes on under a new number, which nobody may be
// coupling.
static void warn_of_siblings(kl_context *ctx, const kl_network_entry *entry) {
  for (size_t j = 0; j < entry->patch_pair->intersections.count; j++) {
    kl_network_entry *sibling = entry->patch_pair->intersections.items[j]->entry;
    if (!sibling || !sibling->present || sibling->expected || sibling->relied_on || sibling->warned)
      continue;
    sibling->warned = true;
    kl_warn(ctx, "'%s' and '%s' now have a further intersection, which no coupling joins",
            kl_network_entry_name(entry, 0), kl_network_entry_name(entry, 1));
  }
}

kl_status kl_network_require(kl_context *ctx, kl_network *network, size_t index) {
  kl_network_entry *entry = network->entries[index];
  entry->relied_on = true;
  if (!network->all_relied_on) warn_of_siblings(ctx, entry);
  if (entry->present || entry->released || network->topology == KL_TOPOLOGY_FREE) return KL_OK;
  return kl_network_entry_fail_lost(ctx, entry);
}

kl_status kl_network_require_all(kl_context *ctx, kl_network *network) {
  network->all_relied_on = true;
  for (size_t i = 0; i < network->entry_count && network->topology != KL_TOPOLOGY_FREE; i++) {
    kl_network_entry *entry = network->entries[i];
    if (!entry->expected || kl_network_entry_successor(entry)) continue;
    if (network->topology == KL_TOPOLOGY_FIXED) return kl_network_entry_fail_lost(ctx, entry);
    if (!entry->warned)
      kl_warn(ctx,
              "'%s' and '%s' no longer meet where they did, and are analysed without that joint",
              kl_network_entry_name(entry, 0), kl_network_entry_name(entry, 1));
    entry->warned = true;
  }
  return KL_OK;
}

bool kl_network_next_event(kl_network *network, char text[KL_MESSAGE_SIZE]) {
  for (size_t i = 0; i < network->entry_count && network->node.computed_at; i++) {
    kl_network_entry *entry = network->entries[i];
    if (entry->reported == entry->present) continue;
    entry->reported = entry->present;
    const char *a = kl_network_entry_name(entry, 0), *b = kl_network_entry_name(entry, 1);
    const kl_intersection_kind kind = kl_network_curve_at(network, i).kind;
    if (entry->present)
      snprintf(text, KL_MESSAGE_SIZE, "a new %s of '%s' and '%s' has appeared, and is %s",
               kind == KL_INTERIOR_INTERIOR ? "crossing" : "intersection", a, b,
               network->all_relied_on || entry->relied_on ? "joined" : "not joined");
    else
      snprintf(text, KL_MESSAGE_SIZE, "the joint of '%s' and '%s' has vanished", a, b);
    return true;
  }
  return false;
}
