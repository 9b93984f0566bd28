#include "deck/deck.h"

#include "base/file.h"
#include "deck/contents.h"

static const kl_deck_format *format_of(const char *path) {
  if (kl_path_has_extension(path, kl_abaqus_format.extension)) return &kl_abaqus_format;
  return kl_path_has_extension(path, kl_nastran_format.extension) ? &kl_nastran_format : NULL;
}

bool kl_deck_is_path(const char *path) {
  return format_of(path) != NULL;
}

void kl_deck_put_line(FILE *stream, const char *start, const char *text) {
  enum { WIDEST = 72 };
  for (int width = fprintf(stream, "%s", start); *text && width < WIDEST; text++, width++)
    fputc(*text >= ' ' && *text <= '~' ? *text : ' ', stream);
  fputc('\n', stream);
}

static kl_status refuse_the_rest(kl_context *ctx, const kl_state *state) {
  const kl_model *model = state->model;
  if (state->given.is_free)
    return KL_FAIL(ctx, KL_BAD_INPUT,
                   "a deck cannot carry free flight (free = true): give the model supports");
  if (model->given.imperfection_count > 0)
    return KL_FAIL(ctx, KL_BAD_INPUT, "a deck cannot carry the model's imperfection");
  if (model->given.bond_count > 0)
    return KL_FAIL(ctx, KL_BAD_INPUT, "a deck cannot carry the bond of patch '%s' to patch '%s'",
                   model->given.bonds[0]->footprint->parts->patch->name,
                   model->given.bonds[0]->other->name);
  for (size_t c = 0; c < model->given.coupling_count; c++) {
    const kl_coupling *coupling = model->given.couplings[c];
    const kl_network_curve curve =
        kl_network_curve_at(coupling->intersection->network, coupling->intersection->index);
    if (coupling->hinge)
      return KL_FAIL(ctx, KL_BAD_INPUT, "a deck cannot carry the hinge between '%s' and '%s'",
                     curve.patches[0]->name, curve.patches[1]->name);
  }
  return KL_OK;
}

static kl_status fill(kl_context *ctx, double size, kl_deck *deck) {
  kl_model *model = deck->state->model;
  kl_quilt *quilt;
  KL_TRY(kl_node_evaluate(ctx, &model->node));
  KL_TRY(refuse_the_rest(ctx, deck->state));
  KL_TRY(kl_deck_take_materials(ctx, deck));
  KL_TRY(kl_deck_mark_points(ctx, deck));
  KL_TRY(kl_deck_mark_supports(ctx, deck));
  KL_TRY(kl_deck_mark_loads(ctx, deck));

  KL_ALLOC(ctx, deck->arena, quilt, 1);
  KL_TRY(kl_quilt_create(ctx, deck->arena, model, deck->marks.all, deck->marks.count, quilt));
  KL_TRY(kl_quad_mesh_create(ctx, deck->arena, quilt, deck->format->order, size, &deck->mesh));
  if (deck->mesh.order == 1)
    KL_TRY(kl_drilling_bars_create(ctx, deck->arena, &deck->mesh, &deck->bars, &deck->bar_count));

  KL_TRY(kl_deck_place_points(ctx, deck));
  KL_ALLOC(ctx, deck->arena, deck->grids, deck->mesh.grid_count);
  KL_TRY(kl_deck_take_sections(ctx, deck));
  KL_TRY(kl_deck_take_supports(ctx, deck));
  KL_TRY(kl_deck_tie_points(ctx, deck));
  return kl_deck_take_loads(ctx, deck);
}

kl_status kl_deck_write(kl_context *ctx, const char *path, kl_state *state, double size) {
  KL_SCRATCH(scratch);
  const kl_deck_format *format = format_of(path);
  kl_deck deck = {.arena = &scratch, .format = format, .state = state};
  const kl_status status = fill(ctx, size, &deck);
  if (status != KL_OK) return KL_FAIL(ctx, status, "cannot write '%.400s': %s", path, ctx->message);
  if (state->nonlinear && format->if_nonlinear)
    kl_warn(ctx, "%s: %s", path, format->if_nonlinear);
  else if (state->nonlinear && deck.point_count > 0)
    kl_warn(ctx, "%s: the tie of point '%s'%s holds only for small rotations", path,
            deck.points->given->name, deck.point_count > 1 ? ", and of the others," : "");
  KL_OUTPUT(out);
  KL_TRY(kl_output_open(ctx, &out, path));
  format->write(out.stream, &deck);
  return kl_output_commit(ctx, &out);
}
