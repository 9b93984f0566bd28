// Which of a network's joints count, and what it means when one goes.
#include <stdio.h>

#include "model/network_private.h"

static kl_member *partner_of(const kl_couple *couple, const kl_member *member) {
  return couple->members[couple->members[0] == member];
}

// The couple's junction that passes a point with a clearly smaller gap, if there is one.
static const kl_junction *tighter_at(const kl_couple *couple, kl_vec3 point, double gap,
                                     double reach) {
  for (size_t j = 0; couple && j < couple->junctions.count; j++) {
    const kl_junction *junction = couple->junctions.items[j];
    double own = 0;
    if (!junction->lost && kl_junction_distance(junction, point, &own) <= reach && own < 0.45 * gap)
      return junction;
  }
  return NULL;
}

static bool joins_two_rims(const kl_junction *junction) {
  return junction->rims[0] != KL_NO_RIM && junction->rims[1] != KL_NO_RIM;
}

// Three edges on one line keep all their joints, whichever has the largest gap.
static bool is_bypassed_at(const kl_couple *couple, kl_vec3 point, double gap) {
  const int fewer = couple->members[1]->couple_count < couple->members[0]->couple_count;
  const kl_member *from = couple->members[fewer], *to = couple->members[1 - fewer];
  const double reach = couple->pair.tolerance;
  for (size_t i = 0; i < from->couple_count; i++) {
    const kl_member *third = partner_of(from->couples[i], from);
    if (third == to || !kl_box_holds(&third->sheet.tree->box, point, reach)) continue;
    const kl_junction *first = tighter_at(from->couples[i], point, gap, reach);
    const kl_junction *second =
        first ? tighter_at(kl_couple_find(third, to), point, gap, reach) : NULL;
    if (second && !(joins_two_rims(first) && joins_two_rims(second))) return true;
  }
  return false;
}

// A stiffener beside a seam is joined to the skin that it stands on. A link to the other skin's
// edge would make the strip between them rigid.
bool kl_couple_is_shadowed(const kl_couple *couple, const kl_junction *junction) {
  if (junction->held_side >= 0) return false;
  const double least = 0.02 * couple->pair.tolerance;
  size_t with_gap = 0;
  for (size_t n = 0; n < junction->strand_count; n++) {
    const kl_strand *strand = &junction->strands[n];
    for (size_t i = 1; i + 1 < strand->count; i++) with_gap += strand->gaps[i] > least;
  }
  if (2 * with_gap < kl_junction_size(junction)) return false;
  for (size_t n = 0; n < junction->strand_count; n++) {
    const kl_strand *strand = &junction->strands[n];
    for (size_t i = 1; i + 1 < strand->count; i++)
      if (!is_bypassed_at(couple, strand->points[i], fmax(strand->gaps[i], least))) return false;
  }
  return true;
}

static double rough_length(const kl_junction *junction) {
  double length = 0;
  for (size_t n = 0; n < junction->strand_count; n++)
    for (size_t i = 1; i < junction->strands[n].count; i++)
      length +=
          kl_vec3_distance(junction->strands[n].points[i - 1], junction->strands[n].points[i]);
  return length;
}

void kl_network_expect(kl_network *network) {
  for (size_t i = 0; i < network->record_count; i++) {
    kl_record *record = network->records[i];
    record->expected = record->reported = record->present;
    record->expected_length = record->present ? rough_length(record->junction) : 0;
    for (int s = 0; s < 2; s++) record->expected_rims[s] = record->junction->rims[s];
  }
}

void kl_network_set_topology(kl_network *network, kl_topology topology) {
  for (size_t i = 0; i < network->record_count; i++) {
    kl_record *record = network->records[i];
    if (network->topology == KL_TOPOLOGY_FREE) record->released = !record->present;
  }
  if (network->node.computed_at) kl_network_expect(network);
  network->topology = topology;
  for (size_t i = 0; i < network->couple_count; i++)
    network->couples[i]->pair.steady = topology != KL_TOPOLOGY_IDLE;
}

static const kl_record *record_at(const kl_couple *couple, size_t index) {
  const kl_record *record = couple->junctions.items[index]->entry;
  return record && record->present ? record : NULL;
}

int kl_record_continued_side(const kl_record *record, const kl_member *member) {
  const int side = record->couple->members[1] == member;
  return joins_two_rims(record->junction) ? record->junction->rims[side] : KL_NO_RIM;
}

static bool are_neighbours(const kl_member *a, const kl_member *b) {
  const kl_couple *couple = kl_couple_find(a, b);
  for (size_t j = 0; couple && j < couple->junctions.count; j++)
    if (record_at(couple, j) && kl_record_continued_side(record_at(couple, j), a) != KL_NO_RIM)
      return true;
  return false;
}

// The same edge of the patch on `side` is joined, or the patch's joint has gained what was lost.
static bool takes_over(const kl_record *heir, const kl_record *lost, int side) {
  const int heir_side = heir->couple->members[1] == lost->couple->members[side];
  const kl_member *old = lost->couple->members[1 - side],
                  *new = heir->couple->members[1 - heir_side];
  const int rim = lost->expected_rims[side];
  if (new != old && !are_neighbours(old, new) && heir->expected) return false;
  if (rim != KL_NO_RIM && heir->junction->rims[heir_side] == rim) return true;
  return (new == old || are_neighbours(old, new)) &&
         rough_length(heir->junction) > heir->expected_length + 0.5 * lost->expected_length;
}

const kl_record *kl_record_heir(const kl_record *record) {
  if (record->present) return record;
  for (int side = 0; side < 2; side++) {
    const kl_member *member = record->couple->members[side];
    for (size_t c = 0; c < member->couple_count; c++) {
      for (size_t j = 0; j < member->couples[c]->junctions.count; j++) {
        const kl_record *heir = record_at(member->couples[c], j);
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
                 a, b, record->couple->pair.tolerance);
}

// A joint that a hole has cut in two goes on under a new number, which nobody may be coupling.
static void warn_of_siblings(kl_context *ctx, const kl_record *record) {
  for (size_t j = 0; j < record->couple->junctions.count; j++) {
    kl_record *sibling = record->couple->junctions.items[j]->entry;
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
