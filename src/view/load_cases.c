// What a report tells of every load case, whether or not it has room for its picture.
#include <stdlib.h>

#include "analysis/resultant.h"
#include "load/reaction.h"
#include "model/modes.h"
#include "view/drawing.h"

enum { PEAKS = 4 };  // of KL_PEAK_RESULTS

// The ways in which a load case can be the critical one.
enum { BY_STRESS, BY_BUCKLING, BY_DISPLACEMENT, CRITERIA };

typedef struct ranked {
  size_t load_case, rank;
  double severity[CRITERIA];
} ranked;

kl_status kl_name_load_cases(kl_context *ctx, const kl_drawing *drawing) {
  for (size_t c = 1; c <= drawing->subject.state_count; c++) {
    const char *name = kl_drawing_state(drawing, c)->name;
    if (!name) KL_SCENE_TEXT(ctx, drawing->scene, name, "case %zu", c);
    KL_SCENE_ADD(ctx, drawing->scene, load_cases, load_case_count, name);
  }
  return KL_OK;
}

// They are found in a scene of the same patches with no points to draw.
static kl_status add_peaks(kl_context *ctx, const kl_drawing *drawing, ranked *load_case) {
  static const char *const columns[] = {"Load case",    "Analysis", "Von Mises", "in",
                                        "Displacement", "in",       "Tension",   "in",
                                        "Compression",  "in",       NULL};
  KL_SCRATCH(scratch);
  kl_scene bare = {.arena = &scratch}, *scene = drawing->scene;
  kl_drawing search = *drawing;
  search.scene = &bare;
  search.room = SIZE_MAX;
  for (size_t p = 0; p < drawing->structure->mesh_count; p++)
    KL_SCENE_ADD(ctx, &bare, items, item_count, (kl_scene_item){.name = scene->items[p].name});
  KL_TRY(kl_draw_results(ctx, &search, load_case->load_case, KL_PEAK_RESULTS));

  kl_table_cell row[2 + 2 * PEAKS] = {
      {.text = scene->load_cases[load_case->load_case - 1]},
      {.text =
           kl_drawing_state(drawing, load_case->load_case)->nonlinear ? "nonlinear" : "linear"}};
  KL_SCENE_TEXT(ctx, scene, row[0].field, "%s", bare.fields[0].name);
  for (size_t f = 0; f < PEAKS; f++) {
    kl_extremes extremes = {.peak = NAN};
    const kl_scene_item *item = kl_scene_find_peak(&bare, f, &extremes);
    row[2 + 2 * f].number = extremes.peak;
    row[3 + 2 * f].text = item ? item->name : "";
  }
  load_case->severity[BY_STRESS] = row[2].number;
  load_case->severity[BY_DISPLACEMENT] = row[4].number;
  kl_table *table;
  KL_TRY(kl_scene_table(ctx, scene, "Load cases", columns, &table));
  table->note = "the peaks of each";
  return kl_table_add_row(ctx, scene->arena, table, row);
}

static kl_status draw_reaction(kl_context *ctx, kl_scene *scene, size_t load_case,
                               const kl_drawn_support *support, kl_vec3 force, double unit) {
  kl_scene_symbol arrow = {.layer = "Reactions",
                           .load_case = load_case,
                           .glyph = KL_ARROW,
                           .host = support->host,
                           .unit = unit};
  KL_SCENE_TEXT(ctx, scene, arrow.name, "(%.4g, %.4g, %.4g) from the %s", force.x, force.y, force.z,
                support->name);
  KL_TRY(kl_scene_add_glyph(ctx, scene, &arrow, support->marks.centroid, force));
  KL_SCENE_ADD(ctx, scene, symbols, symbol_count, arrow);
  return KL_OK;
}

// The resultant of each support, if `count` is theirs, and last that of all.
static kl_status find_reactions(kl_context *ctx, kl_state *state, size_t count,
                                double (*resultants)[KL_RESULTANT_SIZE]) {
  for (size_t s = 0; s <= count; s++) {
    KL_SCRATCH(scratch);
    kl_node *forces, *resultant;
    KL_TRY(kl_state_support_forces(
        ctx, &scratch, state, s < count ? &state->model->given.supports[s] : NULL, 1, &forces));
    KL_TRY(kl_state_resultant(ctx, &scratch, state, forces, NULL, &resultant));
    KL_TRY(kl_node_evaluate(ctx, resultant));
    memcpy(resultants[s], resultant->value, sizeof *resultants);
  }
  return KL_OK;
}

static kl_status add_reactions(kl_context *ctx, const kl_drawing *drawing, size_t load_case) {
  static const char *const columns[] = {"Load case", "Support", "Fx", "Fy", "Fz",
                                        "Mx",        "My",      "Mz", NULL};
  enum { MOST_ROWS = 200 };  // each takes a pass over the mesh
  const double round_off = 1e-8;
  KL_SCRATCH(scratch);
  kl_scene *scene = drawing->scene;
  const size_t supports = drawing->subject.model->given.support_count;
  const bool has_room = supports * drawing->subject.state_count <= MOST_ROWS;
  const size_t count = has_room ? supports : 0;
  if (supports == 0) return KL_OK;
  double(*found)[KL_RESULTANT_SIZE], greatest = 0;
  kl_table *table;
  KL_ALLOC(ctx, &scratch, found, count + 1);
  KL_TRY(find_reactions(ctx, kl_drawing_state(drawing, load_case), count, found));
  KL_TRY(kl_scene_table(ctx, scene, "Reactions", columns, &table));
  table->note = has_room ? "on the structure; moments about the origin"
                         : "of all supports; state:reaction gives each. Moments about the origin";
  for (size_t s = 0; s <= count; s++)
    greatest = fmax(greatest, kl_vec3_norm(kl_vec3_load(found[s])));
  for (size_t s = 0; s <= count; s++) {
    kl_table_cell row[2 + KL_RESULTANT_SIZE] = {
        {.text = scene->load_cases[load_case - 1]},
        {.text = s < count ? drawing->supports[s].name : "all"}};
    for (int c = 0; c < KL_RESULTANT_SIZE; c++) {
      if (fabs(found[s][c]) < round_off * greatest * (c < 3 ? 1 : drawing->size)) found[s][c] = 0;
      row[2 + c].number = found[s][c];
    }
    if (s < count)
      KL_TRY(draw_reaction(ctx, scene, load_case, &drawing->supports[s], kl_vec3_load(found[s]),
                           greatest));
    if (s == count || count > 1) KL_TRY(kl_table_add_row(ctx, scene->arena, table, row));
  }
  return KL_OK;
}

static kl_status note_buckling(kl_context *ctx, kl_state *state, ranked *load_case) {
  const kl_modes *modes;
  const kl_status status = kl_state_buckling_modes(ctx, state, &modes);
  if (status == KL_OK && modes && modes->count > 0)
    load_case->severity[BY_BUCKLING] = 1 / modes->values[0];
  return status == KL_BAD_DESIGN ? KL_OK : status;  // which is told when the modes are drawn
}

static int compare_ranks(const void *first, const void *second) {
  const ranked *a = first, *b = second;
  if (a->rank != b->rank) return a->rank < b->rank ? -1 : 1;
  return a->load_case < b->load_case ? -1 : 1;
}

// The worst by each criterion come first, then the second worst, and so on.
static void sort_by_severity(ranked *cases, size_t count) {
  for (ranked *own = cases; own < cases + count; own++) {
    own->rank = SIZE_MAX;
    for (size_t by = 0; by < CRITERIA; by++) {
      size_t worse = 0;
      for (size_t c = 0; c < count; c++) worse += cases[c].severity[by] > own->severity[by];
      if (own->severity[by] > 0 && CRITERIA * worse + by < own->rank)
        own->rank = CRITERIA * worse + by;
    }
  }
  qsort(cases, count, sizeof *cases, compare_ranks);
}

kl_status kl_tabulate_load_cases(kl_context *ctx, const kl_drawing *drawing, size_t *order) {
  KL_SCRATCH(scratch);
  const size_t count = drawing->subject.state_count;
  ranked *cases;
  KL_ALLOC(ctx, &scratch, cases, count);
  for (size_t c = 0; c < count; c++) {
    cases[c].load_case = c + 1;
    KL_TRY(add_peaks(ctx, drawing, &cases[c]));
    KL_TRY(add_reactions(ctx, drawing, c + 1));
    KL_TRY(note_buckling(ctx, drawing->subject.states[c], &cases[c]));
  }
  sort_by_severity(cases, count);
  for (size_t c = 0; c < count; c++) order[c] = cases[c].load_case;
  return KL_OK;
}
