// The search for seeds to march from. Edges come first, since in real CAD a T-joint or a seam
// is a near miss that no exact intersection would show: edges along edges, then edges on surfaces,
// and last the crossings that neither explains.
#include "intersect/detect_private.h"

kl_status kl_search_add_walk(const kl_search *self, const kl_station *seed) {
  kl_walks *walks = self->walks;
  KL_GROW(self->ctx, self->owner, walks->items, walks->count + 1);
  KL_TRY(kl_walk_march(self->ctx, self->owner, self->pair, seed, self->reach,
                       &walks->items[walks->count]));
  walks->count++;
  return KL_OK;
}

kl_status kl_search_near(const kl_search *self, int side, const kl_border_piece *piece, int index,
                         kl_facet_search visit) {
  const kl_face *other = self->pair->faces[1 - side];
  const kl_facet_box *branch = &other->tree[index];
  if (!kl_boxes_meet(&piece->box, &branch->box, self->pair->tolerance)) return KL_OK;
  if (!branch->children) return visit(self, side, piece, &other->facets[branch->facet]);
  KL_TRY(kl_search_near(self, side, piece, branch->children, visit));
  return kl_search_near(self, side, piece, branch->children + 1, visit);
}

void kl_walks_remove_dropped(kl_walks *walks) {
  size_t kept = 0;
  for (size_t i = 0; i < walks->count; i++)
    if (!walks->items[i].dropped) walks->items[kept++] = walks->items[i];
  walks->count = kept;
}

kl_status kl_pair_detect(kl_context *ctx, kl_arena *owner, const kl_face_pair *pair,
                         kl_walks *walks) {
  *walks = (kl_walks){0};
  const kl_search self = {ctx, owner, pair, pair->tolerance, walks};
  KL_TRY(kl_search_edges(&self));
  kl_walks_select(pair, walks);
  const size_t edge_count = walks->count;
  KL_TRY(kl_search_crossings(&self));
  if (walks->count > edge_count) kl_walks_select(pair, walks);
  kl_walks_remove_dropped(walks);
  return KL_OK;
}
