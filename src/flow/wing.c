#include "flow/wing.h"

// A lattice lists its wings without holding them, since they hold it. A wing holds its entry, which
// leaves the list when it is freed.
typedef struct kl_wing_entry {
  kl_object object;
  kl_wing *wing;
  struct kl_wing_entry *next, **link;
} kl_wing_entry;

static void leave_list(kl_object *object) {
  kl_wing_entry *entry = (kl_wing_entry *)object;
  *entry->link = entry->next;
  if (entry->next) entry->next->link = entry->link;
}

static kl_status enter_list(kl_context *ctx, kl_wing *wing) {
  kl_wing_entry *entry, **first = &wing->handle->wings;
  KL_NEW(ctx, &wing->node.object.arena, entry);
  KL_TRY(kl_arena_hold(ctx, &entry->object.arena, wing->handle));
  entry->wing = wing;
  entry->next = *first;
  entry->link = first;
  if (*first) (*first)->link = &entry->next;
  *first = entry;
  entry->object.finalize = leave_list;
  return KL_OK;
}

// What sets a window's radius.
typedef struct kl_window_plan {
  double radius;    // on a fine mesh; 0 if the point is not linked
  size_t mesh;      // the nearest
  double sides[2];  // its lengths
} kl_window_plan;

static double side_of(kl_surface surface, int direction) {
  enum { STEPS = 4 };
  kl_vec3 points[STEPS + 1];
  double length = 0;
  for (int i = 0; i <= STEPS; i++) {
    const double t = (double)i / STEPS;
    kl_surface_evaluate(surface, direction ? 0.5 : t, direction ? t : 0.5, 0, &points[i]);
    if (i > 0) length += kl_vec3_distance(points[i - 1], points[i]);
  }
  return length;
}

// From a point to the nearest of the linked patches.
static kl_status find_gap(kl_context *ctx, const kl_wing *wing, kl_vec3 point, kl_vec3 *gap,
                          kl_window_plan *plan) {
  const kl_linkage *linkage = &wing->elastic.linkage;
  double least = INFINITY;
  for (size_t m = 0; m < linkage->mesh_count; m++) {
    const kl_locator *locator;
    KL_TRY(
        kl_geometry_locator(ctx, wing->model->given.patches[linkage->meshes[m]]->design, &locator));
    const kl_cell *box = locator->cells;
    const kl_vec3 in_box = {kl_clamp(point.x, box->low[0], box->high[0]),
                            kl_clamp(point.y, box->low[1], box->high[1]),
                            kl_clamp(point.z, box->low[2], box->high[2])};
    if (kl_vec3_distance(point, in_box) >= least) continue;
    const kl_vec3 to = kl_vec3_sub(kl_locator_closest(locator, point).point, point);
    if (kl_vec3_norm(to) >= least) continue;
    least = kl_vec3_norm(to), *gap = to;
    *plan = (kl_window_plan){
        0, linkage->meshes[m], {side_of(locator->surface, 0), side_of(locator->surface, 1)}};
  }
  return KL_OK;
}

// A window on the shells sees the camber of a plate. One that is off them reaches well into them,
// so that the moment of an overhang is borne by a broad couple.
static kl_status plan_windows(kl_context *ctx, const kl_wing *wing, int surface) {
  const double per_chord = 0.15, per_gap = 2;
  const kl_lattice *lattice = wing->elastic.lattice;
  const double *points = wing->handle->points->value;
  const int strips = lattice->strips_each, rows = lattice->rows;
  double longest = 0, widest_gap = 0;
  for (int j = 0; j < strips; j++)
    longest = fmax(longest, kl_lattice_chord(lattice, points, surface * strips + j));
  for (int i = 0; i < (strips + 1) * (rows + 1); i++) {
    const int j = i / (rows + 1), row = i % (rows + 1),
              strip = surface * strips + j - (j == strips);
    const int point = kl_lattice_point(lattice, surface * (strips + 1) + j, row);
    const kl_lattice_panel panel =
        kl_lattice_panel_at(lattice, points, strip * rows + row - (row == rows));
    kl_link_window *window = &wing->windows[point];
    window->axes[0] = kl_vec3_unit(panel.chord);
    window->axes[1] = kl_vec3_cross(panel.normal, window->axes[0]);
    window->axes[2] = panel.normal;
    KL_TRY(
        find_gap(ctx, wing, kl_vec3_load(&points[3 * point]), &window->gap, &wing->plans[point]));
    const double chord = fmax(kl_lattice_chord(lattice, points, strip), longest / 4);
    wing->plans[point].radius = hypot(per_chord * chord, per_gap * kl_vec3_norm(window->gap));
    widest_gap = fmax(widest_gap, kl_vec3_norm(window->gap));
  }
  if (widest_gap > longest)
    kl_warn(
        ctx,
        "surface %d of the lattice lies up to %.3g from the patches, which carry it as on a stiff "
        "arm. If something else holds it, give flow:on the option rigid = %d",
        surface + 1, widest_gap, surface + 1);
  return KL_OK;
}

static double widest_span(const kl_axis *axis) {
  double widest = 0;
  for (int e = 0; e < axis->elements; e++)
    widest = fmax(widest, axis->breaks[e + 1] - axis->breaks[e]);
  return widest;
}

// Each takes in several rows of quadrature points, however coarse the mesh.
static void size_windows(const kl_wing *wing) {
  const double per_element = 0.5;
  for (int point = 0; point < wing->elastic.linkage.count; point++) {
    const kl_window_plan *plan = &wing->plans[point];
    const kl_axis *axis = wing->model->structure->meshes[plan->mesh].axis;
    const double element =
        fmax(plan->sides[0] * widest_span(&axis[0]), plan->sides[1] * widest_span(&axis[1]));
    wing->windows[point].radius = fmax(plan->radius, per_element * element);
  }
}

static bool same_numbers(size_t count, const double *a, const double *b) {
  for (size_t i = 0; i < count; i++)
    if (a[i] != b[i]) return false;
  return true;
}

// While only sections change, the fit stands.
static kl_status fit(kl_context *ctx, kl_wing *wing) {
  const kl_structure *structure = wing->model->structure;
  const kl_node *points = wing->handle->points;
  const size_t size = 3 * structure->control_point_count;
  kl_linkage *linkage = &wing->elastic.linkage;
  if (wing->fitted_id == structure->id &&
      same_numbers(points->size, points->value, linkage->points) &&
      same_numbers(size, structure->design.points, wing->fitted_shape))
    return KL_OK;
  wing->fitted_id = 0;
  wing->elastic.has_slopes = false;
  kl_arena_clear(&wing->fit->arena);
  size_windows(wing);
  KL_TRY(kl_linkage_fit(ctx, &wing->fit->arena, linkage, structure, points->value));
  KL_COPY(ctx, &wing->fit->arena, wing->fitted_shape, structure->design.points, size);
  wing->fitted_id = structure->id;
  return KL_OK;
}

static kl_status wing_forward(kl_context *ctx, kl_node *node) {
  kl_wing *wing = (kl_wing *)node;
  kl_system *stiffness;
  KL_TRY(kl_model_stiffness(ctx, wing->model, &stiffness));
  KL_TRY(fit(ctx, wing));
  return kl_elastic_wing_condense(ctx, &wing->elastic, stiffness);
}

static int surface_count(const kl_lattice_handle *handle) {
  return handle->lattice.strip_count / handle->lattice.strips_each;
}

static kl_status create(kl_context *ctx, kl_arena *owner, kl_model *model,
                        const kl_wing_options *options, kl_linkage linkage, kl_wing **wing) {
  static const kl_node_type type = {.name = "the wing", .forward = wing_forward};
  kl_lattice_handle *handle = options->handle;
  kl_node *const inputs[] = {&model->node, handle->points};
  kl_wing *made;
  KL_NEW_NODE(ctx, owner, made, &type, inputs, 2, 0);
  kl_arena *arena = &made->node.object.arena;
  KL_NEW(ctx, arena, made->fit);
  KL_COPY(ctx, arena, made->rigid, options->rigid, surface_count(handle));
  KL_COPY(ctx, arena, linkage.meshes, linkage.meshes, linkage.mesh_count);
  KL_ALLOC(ctx, arena, made->windows, linkage.count);
  KL_ALLOC(ctx, arena, made->plans, linkage.count);
  linkage.windows = made->windows;
  made->model = model;
  made->handle = handle;
  made->elastic =
      (kl_elastic_wing){.lattice = &handle->lattice, .linkage = linkage, .arena = arena};
  for (size_t p = 0; p < options->patch_count; p++)
    KL_TRY(kl_node_evaluate(ctx, options->patches[p]->design->points));
  KL_TRY(kl_node_evaluate(ctx, handle->points));
  for (int s = 0; s < surface_count(handle); s++)
    if (!options->rigid[s]) KL_TRY(plan_windows(ctx, made, s));
  *wing = made;
  return enter_list(ctx, made);
}

kl_status kl_wing_find(kl_context *ctx, kl_arena *owner, kl_model *model,
                       const kl_wing_options *options, kl_wing **wing) {
  KL_SCRATCH(scratch);
  size_t *meshes, count = 0;
  KL_ALLOC(ctx, &scratch, meshes, model->given.patch_count);
  for (size_t i = 0; i < options->patch_count; i++) {
    size_t index;
    KL_TRY(kl_model_index(ctx, model, options->patches[i], "the air", &index));
    meshes[index] = 1;
  }
  for (size_t p = 0; p < model->given.patch_count; p++)
    if (meshes[p]) meshes[count++] = p;
  for (const kl_wing_entry *entry = options->handle->wings; entry; entry = entry->next) {
    const kl_linkage *linkage = &entry->wing->elastic.linkage;
    if (entry->wing->model != model || linkage->mesh_count != count ||
        memcmp(linkage->meshes, meshes, count * sizeof *meshes) != 0 ||
        memcmp(entry->wing->rigid, options->rigid, (size_t)surface_count(options->handle)) != 0)
      continue;
    *wing = entry->wing;
    return kl_arena_hold(ctx, owner, *wing);
  }
  const kl_linkage linkage = {
      .count = options->handle->lattice.point_count, .meshes = meshes, .mesh_count = count};
  return create(ctx, owner, model, options, linkage, wing);
}

bool kl_wing_shape_varies(const kl_wing *wing) {
  const kl_linkage *linkage = &wing->elastic.linkage;
  bool varies = wing->handle->points->varies;
  for (size_t m = 0; m < linkage->mesh_count; m++) {
    const kl_mesh *mesh = &wing->model->structure->meshes[linkage->meshes[m]];
    varies |= mesh->trim_varies || mesh->warp_varies ||
              wing->model->given.patches[linkage->meshes[m]]->design->points->varies;
  }
  return varies;
}
