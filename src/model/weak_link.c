#include "model/weak_link.h"

// A joint grazes if it ends where its gap opens, after less than this share of the smaller patch.
static const double short_share = 0.25;

typedef struct tie {
  const kl_network_entry *entry;
  size_t patches[2];
  double length;
} tie;

static size_t part_of(const size_t *parents, size_t patch) {
  while (parents[patch] != patch) patch = parents[patch];
  return patch;
}

static tie tie_of(const kl_network *network, const kl_network_entry *entry) {
  const kl_patch_pair *pair = entry->patch_pair;
  tie made = {entry, {0, 0}, kl_intersection_length(&pair->face_pair, entry->intersection, NULL)};
  for (int s = 0; s < 2; s++)
    while (network->patches[made.patches[s]] != pair->patches[s]) made.patches[s]++;
  return made;
}

static bool grazes(const tie *joint) {
  kl_network_patch *const *patches = joint->entry->patch_pair->patches;
  return kl_intersection_peels(joint->entry->intersection) &&
         joint->length < short_share * fmin(patches[0]->face.size, patches[1]->face.size);
}

static kl_weak_link link_of(const tie *grazing, size_t count, const size_t *parents, size_t part) {
  kl_weak_link link = {0};
  double longest = 0;
  for (const tie *joint = grazing; joint < grazing + count; joint++) {
    const bool second = part_of(parents, joint->patches[1]) == part;
    if ((part_of(parents, joint->patches[0]) == part) == second) continue;
    link.length += joint->length;
    if (joint->length <= longest) continue;
    const kl_polyline *line = &joint->entry->intersection->polylines[0];
    kl_network_patch *const *patches = joint->entry->patch_pair->patches;
    link = (kl_weak_link){
        {patches[second], patches[!second]}, line->points[line->count / 2], link.length};
    longest = joint->length;
  }
  return link;
}

kl_status kl_network_weak_links(kl_context *ctx, kl_arena *owner, const kl_network *network,
                                kl_weak_link **links, size_t *count) {
  KL_SCRATCH(scratch);
  size_t *parents, *members, grazing_count = 0, main_part = 0;
  tie *grazing;
  KL_ALLOC(ctx, &scratch, parents, network->patch_count);
  KL_ALLOC(ctx, &scratch, members, network->patch_count);
  KL_ALLOC(ctx, &scratch, grazing, network->entry_count + 1);
  for (size_t p = 0; p < network->patch_count; p++) parents[p] = p;
  for (size_t i = 0; i < network->entry_count; i++) {
    if (!network->entries[i]->present) continue;
    const tie joint = tie_of(network, network->entries[i]);
    if (grazes(&joint))
      grazing[grazing_count++] = joint;
    else
      parents[part_of(parents, joint.patches[1])] = part_of(parents, joint.patches[0]);
  }
  for (size_t p = 0; p < network->patch_count; p++) {
    const size_t part = part_of(parents, p);
    if (++members[part] > members[main_part]) main_part = part;
  }
  KL_ALLOC(ctx, owner, *links, network->patch_count);
  *count = 0;
  for (size_t part = 0; part < network->patch_count; part++) {
    if (parents[part] != part || part == main_part) continue;
    const kl_weak_link link = link_of(grazing, grazing_count, parents, part);
    if (link.length > 0) (*links)[(*count)++] = link;
  }
  return KL_OK;
}
