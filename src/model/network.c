// At each design the patches that moved get new faces, and the patch pairs that they are in are
// updated, each by itself. A patch pair is searched afresh unless it has moved by less than the
// slack.
#include <string.h>

#include "base/parallel.h"
#include "model/network_private.h"

const char *const kl_intersection_kind_names[] = {"interior-interior", "interior-edge",
                                                  "edge-edge"};

static bool has_moved(const kl_network_patch *patch) {
  const kl_geometry *mesh = patch->source->mesh;
  return patch->built_at < mesh->points->computed_at ||
         (mesh->trim && patch->built_at < mesh->trim_points->computed_at);
}

static double furthest_move(const kl_node *points, double *previous) {
  double furthest = 0;
  for (size_t i = 0; i < points->size; i += 3) {
    const kl_vec3 step = kl_vec3_sub(kl_vec3_load(&points->value[i]), kl_vec3_load(&previous[i]));
    if (kl_vec3_dot(step, step) > furthest) furthest = kl_vec3_dot(step, step);
  }
  memcpy(previous, points->value, points->size * sizeof *previous);
  return sqrt(furthest);
}

static kl_status rebuild_face(kl_context *ctx, void *patches, size_t index) {
  kl_network_patch *patch = ((kl_network_patch **)patches)[index];
  const kl_patch *source = patch->source;
  const kl_geometry *mesh = source->mesh;
  patch->built_at = 0;
  kl_arena_clear(&patch->object.arena);
  const kl_status status = kl_face_create(ctx, &patch->object.arena, kl_geometry_surface(mesh),
                                          &source->design->space, source->open_seam, &patch->face);
  if (status != KL_OK) return KL_FAIL(ctx, status, "patch '%s': %s", source->name, ctx->message);
  patch->face.name = source->name;
  patch->travel += furthest_move(mesh->points, patch->previous);
  if (mesh->trim)
    patch->travel += 2 * patch->face.size *
                     furthest_move(mesh->trim_points, patch->previous + mesh->points->size);
  patch->built_at = ctx->root->clock;
  return KL_OK;
}

kl_patch_pair *kl_patch_pair_find(const kl_network_patch *a, const kl_network_patch *b) {
  const kl_network_patch *fewer = a->patch_pair_count < b->patch_pair_count ? a : b,
                         *other = fewer == a ? b : a;
  for (size_t i = 0; i < fewer->patch_pair_count; i++) {
    kl_patch_pair *patch_pair = fewer->patch_pairs[i];
    if (patch_pair->patches[0] == other || patch_pair->patches[1] == other) return patch_pair;
  }
  return NULL;
}

static bool varies(const kl_network_patch *patch) {
  const kl_geometry *mesh = patch->source->mesh;
  return mesh->points->varies || (mesh->trim && mesh->trim_points->varies);
}

double kl_network_tolerance(const kl_network *network, const kl_network_patch *a,
                            const kl_network_patch *b) {
  return network->tolerance > 0 ? network->tolerance : 0.5 * (a->thickness + b->thickness);
}

static kl_status add_patch_pair(kl_context *ctx, kl_network *network, kl_network_patch *a,
                                kl_network_patch *b) {
  kl_arena *arena = &network->node.object.arena;
  KL_GROW(ctx, arena, network->patch_pairs, network->patch_pair_count + 1);
  KL_GROW(ctx, arena, a->patch_pairs, a->patch_pair_count + 1);
  KL_GROW(ctx, arena, b->patch_pairs, b->patch_pair_count + 1);
  kl_patch_pair *patch_pair;
  KL_NEW(ctx, arena, patch_pair);
  patch_pair->patches[0] = a;
  patch_pair->patches[1] = b;
  patch_pair->face_pair = (kl_face_pair){{&a->face, &b->face},
                                         kl_network_tolerance(network, a, b),
                                         varies(a) || varies(b),
                                         network->topology != KL_TOPOLOGY_IDLE};
  network->patch_pairs[network->patch_pair_count++] = patch_pair;
  a->patch_pairs[a->patch_pair_count++] = b->patch_pairs[b->patch_pair_count++] = patch_pair;
  return KL_OK;
}

kl_status kl_network_neighbours(kl_context *ctx, kl_arena *owner, const kl_network *network,
                                double tolerances, kl_box_overlap **neighbours, size_t *count) {
  KL_SCRATCH(scratch);
  kl_box *boxes;
  KL_ALLOC(ctx, &scratch, boxes, network->patch_count);
  for (size_t i = 0; i < network->patch_count; i++) {
    const kl_network_patch *patch = network->patches[i];
    const double reach = tolerances * kl_network_tolerance(network, patch, patch);
    boxes[i] = kl_box_inflate(patch->face.tree->box, reach / 2);
  }
  return kl_boxes_overlap(ctx, owner, boxes, network->patch_count, neighbours, count);
}

static kl_status add_near_patch_pairs(kl_context *ctx, kl_network *network) {
  KL_SCRATCH(scratch);
  kl_box_overlap *overlaps;
  size_t count;
  KL_TRY(kl_network_neighbours(ctx, &scratch, network, 1, &overlaps, &count));
  for (size_t i = 0; i < count; i++) {
    kl_network_patch *a = network->patches[overlaps[i].first],
                     *b = network->patches[overlaps[i].second];
    if (!kl_patch_pair_find(a, b)) KL_TRY(add_patch_pair(ctx, network, a, b));
  }
  return KL_OK;
}

static kl_status update_patch_pair(kl_context *ctx, void *patch_pairs, size_t index) {
  kl_patch_pair *patch_pair = ((kl_patch_pair **)patch_pairs)[index];
  if (atomic_load(&ctx->root->interrupted)) return KL_FAIL(ctx, KL_INTERRUPTED, "interrupted");
  const double travel = patch_pair->patches[0]->travel + patch_pair->patches[1]->travel;
  bool search = patch_pair->updated_at == 0 ||
                travel - patch_pair->searched_at > kl_pair_slack(&patch_pair->face_pair);
  patch_pair->updated_at = 0;
  KL_TRY(kl_intersections_update(ctx, &patch_pair->object.arena, &patch_pair->face_pair, &search,
                                 &patch_pair->intersections));
  if (search) patch_pair->searched_at = travel;
  patch_pair->updated_at = ctx->root->clock;
  return KL_OK;
}

static int face_of(const kl_patch_pair *patch_pair, int side) {
  return patch_pair->patches[side]->source->design->face;
}

static size_t failures_of(kl_patch_pair *const *failed, size_t count, int face) {
  size_t found = 0;
  for (size_t i = 0; i < count; i++)
    found += face_of(failed[i], 0) == face || face_of(failed[i], 1) == face;
  return found;
}

// The face that is in most of the failed pairs; of equals, the smallest.
static int worst_face(kl_patch_pair *const *failed, size_t count) {
  int worst = 0;
  size_t most = 0;
  double size = INFINITY;
  for (size_t i = 0; i < 2 * count; i++) {
    const int face = face_of(failed[i / 2], (int)(i % 2));
    const size_t failures = face > 0 ? failures_of(failed, count, face) : 0;
    const double own_size = failed[i / 2]->patches[i % 2]->face.size;
    if (failures > most || (failures == most && own_size < size))
      worst = face, most = failures, size = own_size;
  }
  return worst;
}

// In a file of many faces, a few grazing or tangled ones can spoil several intersections. After the
// first has failed, this names them all, which saves a run for each.
static kl_status name_culprits(kl_context *ctx, kl_patch_pair **pairs, size_t count) {
  KL_SCRATCH(scratch);
  const char *first, *numbers = NULL;
  size_t failed = 0;
  for (size_t i = 0; i < count; i++)
    if (pairs[i]->face_pair.moves) return KL_BAD_DESIGN;
  KL_ASSIGN_MEMORY(first, kl_arena_format(ctx, &scratch, "%s", ctx->message));
  for (size_t i = 0; i < count; i++) {
    if (pairs[i]->updated_at > 0 || face_of(pairs[i], 0) + face_of(pairs[i], 1) == 0) continue;
    const kl_status status = update_patch_pair(ctx, pairs, i);
    if (status == KL_BAD_DESIGN)
      pairs[failed++] = pairs[i];
    else
      KL_TRY(status);
  }
  while (failed > 0) {
    const int face = worst_face(pairs, failed);
    KL_ASSIGN_MEMORY(numbers, numbers ? kl_arena_format(ctx, &scratch, "%s, %d", numbers, face)
                                      : kl_arena_format(ctx, &scratch, "%d", face));
    for (size_t i = failed; i-- > 0;)
      if (failures_of(&pairs[i], 1, face)) pairs[i] = pairs[--failed];
  }
  if (!numbers) return KL_FAIL(ctx, KL_BAD_DESIGN, "%s", first);
  return KL_FAIL(ctx, KL_BAD_DESIGN,
                 "%s. The other faces can be joined if you leave some out: "
                 "k.cad.select(faces, { except = { %s } })",
                 first, numbers);
}

static kl_status add_entry(kl_context *ctx, kl_network *network, kl_patch_pair *patch_pair,
                           kl_intersection *intersection) {
  kl_arena *arena = &network->node.object.arena;
  kl_network_entry *entry;
  KL_GROW(ctx, arena, network->entries, network->entry_count + 1);
  KL_ALLOC(ctx, arena, entry, 1);
  *entry = (kl_network_entry){.patch_pair = patch_pair, .intersection = intersection};
  intersection->entry = network->entries[network->entry_count++] = entry;
  return KL_OK;
}

static kl_status note_present(kl_context *ctx, kl_network *network) {
  for (size_t c = 0; c < network->patch_pair_count; c++) {
    kl_patch_pair *patch_pair = network->patch_pairs[c];
    for (size_t j = 0; j < patch_pair->intersections.count; j++) {
      kl_intersection *intersection = patch_pair->intersections.items[j];
      const bool present =
          !intersection->lost && !kl_patch_pair_is_shadowed(patch_pair, intersection);
      if (present && !intersection->entry)
        KL_TRY(add_entry(ctx, network, patch_pair, intersection));
      if (intersection->entry) ((kl_network_entry *)intersection->entry)->present = present;
    }
  }
  return KL_OK;
}

static kl_status write_value(kl_context *ctx, kl_network *network) {
  size_t size = 0;
  for (size_t i = 0; i < network->entry_count; i++) {
    kl_network_entry *entry = network->entries[i];
    entry->offset = size;
    entry->vertex_count =
        entry->intersection->tracked ? kl_intersection_size(entry->intersection) : 0;
    size += 4 * entry->vertex_count;
  }
  KL_TRY(kl_node_resize(ctx, &network->node, size));
  double *value = network->node.value;
  for (size_t i = 0; i < network->entry_count; i++) {
    const kl_intersection *intersection = network->entries[i]->intersection;
    for (size_t n = 0; n < intersection->polyline_count && intersection->tracked; n++) {
      memcpy(value, intersection->polylines[n].uv,
             4 * intersection->polylines[n].count * sizeof *value);
      value += 4 * intersection->polylines[n].count;
    }
  }
  return KL_OK;
}

static kl_status network_forward(kl_context *ctx, kl_node *node) {
  KL_TIMED(ctx, KL_PHASE_INTERSECTIONS);
  KL_SCRATCH(scratch);
  kl_network *network = (kl_network *)node;
  ctx->clock++;
  kl_arena_clear(&network->linearization->arena);
  network->states = NULL;
  kl_network_patch **moved;
  size_t moved_count = 0, stale_count = 0;
  KL_ALLOC(ctx, &scratch, moved, network->patch_count);
  for (size_t i = 0; i < network->patch_count; i++)
    if (has_moved(network->patches[i])) moved[moved_count++] = network->patches[i];
  KL_TRY(kl_parallel_for(ctx, moved_count, rebuild_face, moved));
  KL_TRY(add_near_patch_pairs(ctx, network));

  kl_patch_pair **stale;
  KL_ALLOC(ctx, &scratch, stale, network->patch_pair_count);
  for (size_t i = 0; i < network->patch_pair_count; i++) {
    kl_patch_pair *patch_pair = network->patch_pairs[i];
    if (patch_pair->updated_at < patch_pair->patches[0]->built_at ||
        patch_pair->updated_at < patch_pair->patches[1]->built_at)
      stale[stale_count++] = patch_pair;
  }
  const kl_status status = kl_parallel_for(ctx, stale_count, update_patch_pair, stale);
  if (status == KL_BAD_DESIGN) return name_culprits(ctx, stale, stale_count);
  KL_TRY(status);
  KL_TRY(note_present(ctx, network));
  return write_value(ctx, network);
}

kl_pair_adjoint kl_patch_pair_adjoint(const kl_patch_pair *patch_pair, size_t row) {
  kl_pair_adjoint adjoint = {0};
  for (int s = 0; s < 2; s++) {
    const kl_geometry *mesh = patch_pair->patches[s]->source->mesh;
    if (mesh->points->varies) adjoint.points[s] = mesh->points->adjoints[row];
    if (mesh->trim && mesh->trim_points->varies)
      adjoint.trim_points[s] = mesh->trim_points->adjoints[row];
  }
  return adjoint;
}

// A polyline's states stay in the cache while all the rows pass over them.
static kl_status backward_together(kl_context *ctx, kl_node *node, size_t count, double *adjoints) {
  KL_TIMED(ctx, KL_PHASE_INTERSECTIONS);
  kl_network *network = (kl_network *)node;
  kl_arena *kept = &network->linearization->arena;
  if (!network->states) KL_ALLOC(ctx, kept, network->states, node->size / 4);
  for (size_t i = 0; i < network->entry_count; i++) {
    const kl_network_entry *entry = network->entries[i];
    const kl_face_pair *pair = &entry->patch_pair->face_pair;
    if (entry->vertex_count == 0 || !pair->moves) continue;
    for (size_t n = 0, offset = entry->offset; n < entry->intersection->polyline_count; n++) {
      const kl_polyline *polyline = &entry->intersection->polylines[n];
      struct kl_vertex_state **states = &network->states[offset / 4];
      for (size_t row = 0; row < count; row++) {
        const double *uv_adjoint = &adjoints[row * node->size + offset];
        if (kl_dot(4 * polyline->count, uv_adjoint, uv_adjoint) == 0) continue;
        const kl_pair_adjoint adjoint = kl_patch_pair_adjoint(entry->patch_pair, row);
        if (!*states) KL_TRY(kl_polyline_linearize(ctx, kept, pair, polyline, states));
        kl_polyline_pull_back(pair, polyline, *states, uv_adjoint, &adjoint);
      }
      offset += 4 * polyline->count;
    }
  }
  return KL_OK;
}

// As many as a model passes on.
static kl_block_width block_width(const kl_node *node) {
  (void)node;
  return (kl_block_width){65, 128};
}

static const kl_node_type network_type = {"an intersection", network_forward,
                                          kl_node_backward_as_block, false};
static const kl_block_backward network_block = {block_width, backward_together, NULL};

static kl_status add_patch(kl_context *ctx, kl_network *network, kl_patch *source) {
  kl_arena *arena = &network->node.object.arena;
  for (size_t i = 0; i < network->patch_count; i++)
    if (network->patches[i]->source == source)
      return KL_FAIL(ctx, KL_BAD_INPUT, "patch '%s' is listed twice", source->name);
  KL_TRY(kl_arena_hold(ctx, arena, source));
  KL_TRY(kl_node_evaluate(ctx, source->thickness.values));
  kl_network_patch *patch;
  KL_NEW(ctx, arena, patch);
  patch->source = source;
  for (size_t i = 0; i < source->thickness.values->size; i++)
    patch->thickness += source->thickness.values->value[i] / (double)source->thickness.values->size;
  if (network->tolerance == 0 && !(patch->thickness > 0))
    return KL_FAIL(ctx, KL_BAD_DESIGN, "the thickness of patch '%s' is not positive", source->name);
  const kl_geometry *mesh = source->mesh;
  KL_ALLOC(ctx, arena, patch->previous,
           mesh->points->size + (mesh->trim ? mesh->trim_points->size : 0));
  network->patches[network->patch_count++] = patch;
  return KL_OK;
}

kl_status kl_network_create(kl_context *ctx, kl_arena *owner, kl_patch *const *patches,
                            size_t patch_count, double tolerance, kl_network **network) {
  KL_SCRATCH(scratch);
  kl_node **inputs;
  size_t input_count = 0;
  KL_ALLOC(ctx, &scratch, inputs, 2 * patch_count);
  for (size_t i = 0; i < patch_count; i++) {
    inputs[input_count++] = patches[i]->mesh->points;
    if (patches[i]->mesh->trim) inputs[input_count++] = patches[i]->mesh->trim_points;
  }
  kl_network *self;
  KL_NEW_NODE(ctx, owner, self, &network_type, inputs, input_count, 0);
  self->node.block_backward = &network_block;
  self->tolerance = tolerance;
  KL_NEW(ctx, &self->node.object.arena, self->linearization);
  KL_ALLOC(ctx, &self->node.object.arena, self->patches, patch_count);
  for (size_t i = 0; i < patch_count; i++) KL_TRY(add_patch(ctx, self, patches[i]));
  KL_TRY(kl_node_evaluate(ctx, &self->node));
  kl_network_expect(self);
  *network = self;
  return KL_OK;
}

kl_node *kl_network_node(kl_network *network) {
  return &network->node;
}

kl_network *kl_network_of(kl_node *node) {
  return node->type == &network_type ? (kl_network *)node : NULL;
}

size_t kl_network_size(const kl_network *network) {
  return network->entry_count;
}

kl_network_curve kl_network_curve_at(const kl_network *network, size_t index) {
  const kl_network_entry *entry = network->entries[index];
  const kl_patch_pair *patch_pair = entry->patch_pair;
  return (kl_network_curve){
      .patches = {patch_pair->patches[0]->source, patch_pair->patches[1]->source},
      .offset = entry->offset,
      .vertex_count = entry->present ? entry->vertex_count : 0,
      .kind = kl_intersection_is_edge(&patch_pair->face_pair, entry->intersection, 0) +
              kl_intersection_is_edge(&patch_pair->face_pair, entry->intersection, 1),
      .on_trim = {entry->intersection->borders[0] >= KL_FIRST_TRIM_BORDER,
                  entry->intersection->borders[1] >= KL_FIRST_TRIM_BORDER},
  };
}

bool kl_network_is_steady(const kl_network *network) {
  return network->topology != KL_TOPOLOGY_IDLE;
}

void kl_patch_pair_invalidate(kl_context *ctx, kl_network *network, kl_patch_pair *patch_pair) {
  patch_pair->updated_at = 0;
  kl_node_invalidate(ctx, &network->node);
}

kl_status kl_intersection_handle_create(kl_context *ctx, kl_arena *owner, kl_network *network,
                                        size_t index, kl_intersection_handle **handle) {
  KL_NEW(ctx, owner, *handle);
  (*handle)->network = network;
  (*handle)->index = index;
  return kl_arena_hold(ctx, &(*handle)->object.arena, network);
}
