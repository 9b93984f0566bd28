#include "aero/pressure_share.h"

#include <stdlib.h>
#include <string.h>

#include "intersect/box.h"

// The slope, from a surface's edge, of a point that still continues it.
static const double steepest = 0.25;

typedef struct projection {
  kl_cloud_point point;  // its offset is along the normal
  double distance;       // infinite if it is out of reach
  bool beyond;           // an edge
} projection;

// A point past an edge serves a surface only if it continues it: a patch may be smaller than the
// table's spacing, but must not take the points of another side or face.
static projection project(const kl_pressure_sharing *m, const kl_pressure_face *s,
                          const double *row) {
  const kl_locator *locator = s->target->locator;
  projection found = {.distance = INFINITY};
  const kl_location foot = kl_locator_closest(locator, kl_vec3_load(row));
  kl_vec3 x[3];  // a little inside, since an edge may be a pole
  kl_surface_evaluate(s->target->surface, kl_clamp(foot.at[0], 1e-6, 1 - 1e-6),
                      kl_clamp(foot.at[1], 1e-6, 1 - 1e-6), 1, x);
  const kl_vec3 cross = kl_vec3_cross(x[KL_DU], x[KL_DV]), normal = kl_vec3_unit(cross),
                gap = kl_vec3_sub(kl_vec3_load(row), foot.point);
  const double offset = kl_vec3_dot(gap, normal), distance = kl_vec3_norm(gap),
               past = kl_vec3_norm(kl_vec3_step(gap, -offset, normal));
  found.beyond = past > fmax(fabs(offset), 1e-9 * m->size);
  if (distance > m->reach ||
      fabs(offset) > (found.beyond ? fmin(steepest * past, m->tolerance) : m->tolerance))
    return found;
  const kl_vec3 duals[2] = {kl_vec3_cross(x[KL_DV], normal), kl_vec3_cross(normal, x[KL_DU])};
  for (int d = 0; d < 2; d++) {
    const double at = foot.at[d] + kl_vec3_dot(gap, duals[d]) / kl_vec3_norm(cross);
    if (!(fabs(at - 0.5) * s->lengths[d] < s->lengths[d] + 2 * m->reach)) return found;
    found.point.at[d] = at * s->lengths[d];
  }
  found.beyond |= !kl_region_contains(&s->region, foot.at[0], foot.at[1]);
  found.point.value = row[3];
  found.point.offset = offset;
  found.distance = distance;
  return found;
}

// A tree of the faces' boxes. The middle of each range is its root, and `range` is around it all.
typedef struct tree_entry {
  kl_box box, range;
  size_t face;
  double reach;                // within which the face takes points past its edges
  size_t own_count, next_own;  // of its cloud's first points, which are its own, by row
} tree_entry;

static int by_middle(const void *a, const void *b, void *axis) {
  const kl_box *p = &((const tree_entry *)a)->box, *q = &((const tree_entry *)b)->box;
  const double ahead = kl_vec3_dot(
      *(kl_vec3 *)axis, kl_vec3_sub(kl_vec3_add(p->low, p->high), kl_vec3_add(q->low, q->high)));
  return (ahead > 0) - (ahead < 0);
}

static kl_box box_around(const tree_entry *entries, size_t count) {
  kl_box box = kl_box_inflate(entries[0].box, entries[0].reach);
  for (size_t i = 1; i < count; i++)
    box = kl_box_union(box, kl_box_inflate(entries[i].box, entries[i].reach));
  return box;
}

static void arrange(tree_entry *entries, size_t count) {
  if (count == 0) return;
  const kl_box range = box_around(entries, count);
  const kl_vec3 sides = kl_vec3_sub(range.high, range.low);
  const double longest = fmax(sides.x, fmax(sides.y, sides.z));
  kl_vec3 axis = {sides.x == longest, sides.x < longest && sides.y == longest,
                  sides.x < longest && sides.y < longest};
  qsort_r(entries, count, sizeof *entries, by_middle, &axis);
  entries[count / 2].range = range;
  arrange(entries, count / 2);
  arrange(entries + count / 2 + 1, count - count / 2 - 1);
}

static double distance_to(const kl_box *box, const double *x) {
  const kl_vec3 nearest = {kl_clamp(x[0], box->low.x, box->high.x),
                           kl_clamp(x[1], box->low.y, box->high.y),
                           kl_clamp(x[2], box->low.z, box->high.z)};
  return kl_vec3_distance(nearest, kl_vec3_load(x));
}

typedef struct candidate {
  size_t face;
  projection projection;
} candidate;

// The search for one row's faces.
typedef struct search {
  const kl_pressure_sharing *sharing;
  const double *row;
  size_t index;
  double limit;  // a face that is further than this is not the point's own
  candidate *found;
  size_t count;
} search;

static void find_own(search *s, const tree_entry *entries, size_t count) {
  const tree_entry *root = &entries[count / 2];
  if (count == 0 || distance_to(&root->range, s->row) > s->limit) return;
  const tree_entry *const starts[2] = {entries, root + 1};
  const size_t counts[2] = {count / 2, count - count / 2 - 1};
  const bool second_first =
      counts[1] > 0 && distance_to(&starts[1][counts[1] / 2].range, s->row) <
                           distance_to(&starts[0][counts[0] / 2].range, s->row);
  find_own(s, starts[second_first], counts[second_first]);
  if (distance_to(&root->box, s->row) <= s->limit) {
    const projection found = project(s->sharing, &s->sharing->faces[root->face], s->row);
    if (!found.beyond && found.distance <= s->limit) {
      s->found[s->count++] = (candidate){root->face, found};
      s->limit = fmin(s->limit, 1.001 * found.distance + 1e-9 * s->sharing->size);
    }
  }
  find_own(s, starts[!second_first], counts[!second_first]);
}

static void find_continued(search *s, tree_entry *entries, size_t count) {
  tree_entry *root = &entries[count / 2];
  if (count == 0 || distance_to(&root->range, s->row) > 0) return;
  const kl_pressure_face *face = &s->sharing->faces[root->face];
  while (root->next_own < root->own_count && face->cloud.points[root->next_own].row < s->index)
    root->next_own++;
  const bool is_own =
      root->next_own < root->own_count && face->cloud.points[root->next_own].row == s->index;
  if (!is_own && distance_to(&root->box, s->row) <= root->reach) {
    const projection found = project(s->sharing, face, s->row);
    if (found.beyond && found.distance <= root->reach)
      s->found[s->count++] = (candidate){root->face, found};
  }
  find_continued(s, entries, count / 2);
  find_continued(s, root + 1, count - count / 2 - 1);
}

// Whether a face has a point in each live cell of a grid on it.
static bool fills_grid(const kl_pressure_face *face, size_t side, bool *is_filled) {
  memset(is_filled, 0, side * side * sizeof *is_filled);
  for (size_t i = 0; i < face->cloud.count; i++) {
    size_t cell[2];
    for (int d = 0; d < 2; d++)
      cell[d] =
          (size_t)kl_clamp(face->cloud.points[i].at[d] / face->lengths[d] * side, 0, side - 1);
    is_filled[cell[0] * side + cell[1]] = true;
  }
  for (size_t i = 0; i < side; i++)
    for (size_t j = 0; j < side; j++)
      if (!is_filled[i * side + j] &&
          kl_region_contains(&face->region, (i + 0.5) / side, (j + 0.5) / side))
        return false;
  return true;
}

// Where a face's own points fill a grid, the triangles at its edges reach about one cell further.
// A face with fewer may lie between the table's sections, and takes the whole reach.
static kl_status find_reach(kl_context *ctx, const kl_pressure_sharing *sharing,
                            const kl_pressure_face *face, double *reach) {
  enum { COARSEST = 3 };
  KL_SCRATCH(scratch);
  bool *is_filled;
  KL_ALLOC(ctx, &scratch, is_filled, face->cloud.count + 1);
  double offset = 0;
  for (size_t i = 0; i < face->cloud.count; i++)
    offset = fmax(offset, fabs(face->cloud.points[i].offset));
  *reach = sharing->reach;
  for (size_t side = COARSEST;
       side * side <= face->cloud.count && fills_grid(face, side, is_filled);
       side += (side + 2) / 3)
    *reach = fmin(*reach, hypot(face->lengths[0], face->lengths[1]) / side + offset / steepest);
  return KL_OK;
}

static kl_status share_rows(kl_context *ctx, kl_arena *owner, const kl_pressure_table *table,
                            tree_entry *tree, bool own, search s) {
  const kl_pressure_sharing *sharing = s.sharing;
  arrange(tree, sharing->count);
  for (s.index = 0; s.index < table->count; s.index++) {
    if (s.index % 1024 == 0)
      KL_TRY(kl_progress(ctx, "pressures", (!own + (double)s.index / (double)table->count) / 2));
    s.row = table->rows[s.index];
    s.limit = sharing->reach;
    s.count = 0;
    if (own)
      find_own(&s, tree, sharing->count);
    else
      find_continued(&s, tree, sharing->count);
    for (candidate *c = s.found; c < s.found + s.count; c++) {
      if (c->projection.distance > s.limit) continue;
      kl_point_cloud *cloud = &sharing->faces[c->face].cloud;
      KL_GROW(ctx, owner, cloud->points, cloud->count + 1);
      c->projection.point.row = s.index;
      cloud->points[cloud->count++] = c->projection.point;
    }
  }
  return KL_OK;
}

kl_status kl_pressure_share(kl_context *ctx, kl_arena *owner, const kl_pressure_sharing *sharing,
                            const kl_pressure_table *table) {
  KL_SCRATCH(scratch);
  tree_entry *tree;
  search s = {.sharing = sharing};
  KL_ALLOC(ctx, &scratch, tree, sharing->count);
  KL_ALLOC(ctx, &scratch, s.found, sharing->count);
  for (size_t i = 0; i < sharing->count; i++) {
    const kl_cell *box = sharing->faces[i].target->locator->cells;
    tree[i] = (tree_entry){.box = {kl_vec3_load(box->low), kl_vec3_load(box->high)}, .face = i};
  }
  KL_TRY(share_rows(ctx, owner, table, tree, true, s));
  for (tree_entry *entry = tree; entry < tree + sharing->count; entry++) {
    entry->own_count = sharing->faces[entry->face].cloud.count;
    KL_TRY(find_reach(ctx, sharing, &sharing->faces[entry->face], &entry->reach));
  }
  KL_TRY(share_rows(ctx, owner, table, tree, false, s));
  return kl_progress(ctx, "pressures", 1);
}
