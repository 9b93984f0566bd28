#include "model/stiffened.h"

#include "graph/analytic.h"
#include "graph/arithmetic.h"
#include "shell/stiffened.h"

#define LAYER_ENTRY(member) (offsetof(kl_layer, member) / sizeof(double))
#define SECTION_ENTRY(member) (offsetof(kl_section, member) / sizeof(double))

// Lists `count` entries of a node, and returns the end of the list.
static kl_value *list_entries(kl_node *node, size_t first, size_t count, kl_value *values) {
  for (size_t i = 0; i < count; i++) values[i] = kl_entry(node, first + i);
  return values + count;
}

static void smear_section(const double complex *stacked, size_t size, double complex *section) {
  for (size_t i = 0; i < size; i++) section[i] = stacked[i];
  double complex *s = section + SECTION_ENTRY(stiffness), *outer = section + SECTION_ENTRY(outer);
  double complex *heat = section + SECTION_ENTRY(expansion),
                 *restraint = section + SECTION_ENTRY(restraint),
                 *outer_heat = section + SECTION_ENTRY(outer_expansion);
  for (int i = 0; i < 3; i++) {
    for (int j = 0; j < 3; j++) {
      s[6 * i + j + 3] = s[6 * (i + 3) + j] = 0;
      s[6 * (i + 3) + j + 3] = s[6 * i + j] / 12;
      outer[3 * i + j] = outer[9 + 3 * i + j] = s[6 * i + j];
    }
    heat[3 + i] = heat[6 + i] = 0;
    heat[9 + i] = heat[i] / 12;
    outer_heat[i] = outer_heat[3 + i] = heat[i];
  }
  restraint[1] = 0;
  restraint[2] = restraint[0] / 12;
}

kl_status kl_laminate_smear(kl_context *ctx, kl_material *laminate) {
  static const kl_analytic kind = {KL_ANALYTIC_TYPE("a material's stiffness"), smear_section, NULL};
  KL_SCRATCH(scratch);
  kl_arena *arena = &laminate->object.arena;
  const size_t size = laminate->layers->size;
  kl_value *layers, section[KL_SECTION_SIZE];
  KL_ALLOC(ctx, &scratch, layers, size);
  list_entries(laminate->layers, 0, size, layers);
  for (kl_value *layer = layers; layer < layers + size; layer += KL_LAYER_SIZE)
    for (int face = 0; face < 2; face++) layer[LAYER_ENTRY(height) + face] = kl_number(0.5 - face);
  list_entries(laminate->section, 0, KL_SECTION_SIZE, section);
  KL_TRY(kl_node_pack(ctx, arena, layers, size, &laminate->layers));
  return kl_node_analytic(ctx, arena, &kind, section, KL_SECTION_SIZE, KL_SECTION_SIZE,
                          &laminate->section);
}

static kl_status mix_stiffener(kl_context *ctx, kl_arena *owner, const kl_material *stiffener,
                               kl_node **moduli) {
  static const kl_analytic kind = {KL_ANALYTIC_TYPE("a stiffener's modulus"), kl_stiffener_mix,
                                   NULL};
  KL_SCRATCH(scratch);
  kl_value *plies, *end;
  KL_ALLOC(ctx, &scratch, plies, stiffener->ply_count * (1 + KL_LAYER_SIZE));
  end = plies;
  for (size_t k = 0; k < stiffener->ply_count; k++) {
    *end =
        kl_entry(stiffener->plies, k * KL_PLY_SIZE + offsetof(kl_ply, thickness) / sizeof(double));
    end = list_entries(stiffener->layers, k * KL_LAYER_SIZE, KL_LAYER_SIZE, end + 1);
  }
  return kl_node_analytic(ctx, owner, &kind, plies, (size_t)(end - plies),
                          sizeof(kl_stiffener_moduli) / sizeof(double), moduli);
}

static kl_status check_panel(kl_context *ctx, const double complex *panel) {
  static const char *const sizes[] = {"thickness",
                                      "pitch",
                                      "length",
                                      "stiffener's height",
                                      "stiffener's thickness",
                                      "flange",
                                      "flange's thickness"};
  const double complex *flange = &panel[KL_PANEL_ENTRY(flange)];
  const size_t count =
      flange[0] == 0 && flange[1] == 0 ? KL_PANEL_ENTRY(flange) : KL_PANEL_ENTRY(side);
  for (size_t i = 0; i < count; i++)
    if (creal(panel[i]) <= 0)
      return KL_FAIL(ctx, KL_BAD_DESIGN, "a stiffened panel's %s must be positive, not %g",
                     sizes[i], creal(panel[i]));
  return KL_OK;
}

static kl_status list_panel(kl_context *ctx, kl_arena *owner, const kl_stiffened_options *options,
                            kl_value *panel) {
  kl_node *moduli, *skin = options->skin->section;
  KL_TRY(mix_stiffener(ctx, owner, options->stiffener, &moduli));
  list_entries(moduli, 0, moduli->size, &panel[KL_PANEL_ENTRY(moduli)]);
  list_entries(skin, 0, KL_SECTION_SIZE, &panel[KL_PANEL_ENTRY(skin)]);
  panel[KL_PANEL_ENTRY(thickness)] = options->thickness;
  panel[KL_PANEL_ENTRY(pitch)] = options->pitch;
  panel[KL_PANEL_ENTRY(length)] = options->length;
  panel[KL_PANEL_ENTRY(side)] = kl_number(options->below ? -1 : 1);
  panel[KL_PANEL_ENTRY(isotropic)] = kl_number(options->stiffener->kind == KL_ISOTROPIC);
  for (size_t i = 0; i < 2; i++) {
    panel[KL_PANEL_ENTRY(web) + i] = options->web[i];
    panel[KL_PANEL_ENTRY(flange) + i] = options->flange[i];
  }
  if (!options->direction) return KL_OK;
  KL_TRY(kl_node_evaluate(ctx, skin));
  double length = 0;
  for (size_t c = 0; c < 3; c++) {
    if (skin->value[SECTION_ENTRY(direction) + c] != 0)
      return KL_FAIL(ctx, KL_BAD_INPUT,
                     "the skin has a direction already, along which the stiffeners run");
    double component;
    KL_TRY(kl_value_evaluate(ctx, options->direction[c], &component));
    length += fabs(component);
    panel[KL_PANEL_ENTRY(skin.direction) + c] = options->direction[c];
  }
  return length > 0 ? KL_OK : KL_FAIL(ctx, KL_BAD_INPUT, "the direction cannot be the zero vector");
}

// A stiffener's ply feels only the strain along it. A metal one is free to contract.
static void list_stiffener_layer(const kl_material *stiffener, size_t ply, kl_node *smeared,
                                 kl_value *layer) {
  list_entries(stiffener->layers, ply * KL_LAYER_SIZE, KL_LAYER_SIZE, layer);
  list_entries(smeared, KL_SECTION_SIZE, 2, &layer[LAYER_ENTRY(height)]);
  const bool isotropic = stiffener->kind == KL_ISOTROPIC;
  for (size_t i = 1; i < 9; i++)
    if (isotropic || i % 3 != 0) layer[LAYER_ENTRY(to_ply) + i] = kl_number(0);
  if (isotropic) layer[LAYER_ENTRY(to_ply)] = kl_entry(stiffener->constants, 0);
}

static kl_status join_plies(kl_context *ctx, kl_node *smeared, kl_material *made) {
  KL_SCRATCH(scratch);
  kl_arena *arena = &made->object.arena;
  const kl_material *skin = made->stiffening->given.skin,
                    *stiffener = made->stiffening->given.stiffener;
  made->ply_count = skin->ply_count + stiffener->ply_count;
  made->has_density = skin->has_density && stiffener->has_density;
  made->has_strength = skin->has_strength && stiffener->has_strength;
  kl_value *layers;
  KL_ALLOC(ctx, &scratch, layers, made->ply_count * KL_LAYER_SIZE);
  KL_ALLOC(ctx, arena, made->ply_has_strength, made->ply_count);
  list_entries(skin->layers, 0, skin->layers->size, layers);
  memcpy(made->ply_has_strength, skin->ply_has_strength, skin->ply_count * sizeof(bool));
  for (size_t k = skin->ply_count; k < made->ply_count; k++) {
    list_stiffener_layer(stiffener, k - skin->ply_count, smeared, &layers[k * KL_LAYER_SIZE]);
    made->ply_has_strength[k] = stiffener->ply_has_strength[k - skin->ply_count];
  }
  return kl_node_pack(ctx, arena, layers, made->ply_count * KL_LAYER_SIZE, &made->layers);
}

kl_status kl_stiffened_create(kl_context *ctx, kl_arena *owner, const kl_stiffened_options *options,
                              kl_material **material) {
  static const kl_analytic smearing = {KL_ANALYTIC_TYPE("a stiffened panel's stiffness"),
                                       kl_panel_smear, check_panel},
                           buckling = {KL_ANALYTIC_TYPE("a stiffened panel's buckling load"),
                                       kl_panel_buckle, check_panel};
  KL_SCRATCH(scratch);
  if (options->skin->stiffening || options->stiffener->stiffening)
    return KL_FAIL(ctx, KL_BAD_INPUT, "a stiffened panel cannot be the material of another");
  kl_material *made;
  KL_NEW(ctx, owner, made);
  kl_arena *arena = &made->object.arena;
  made->kind = KL_LAMINATE;
  made->thickness = options->thickness;
  KL_ALLOC(ctx, arena, made->stiffening, 1);
  *made->stiffening = (kl_stiffening){.given = *options};
  made->stiffening->given.direction = NULL;
  KL_TRY(kl_arena_hold(ctx, arena, options->skin));
  KL_TRY(kl_arena_hold(ctx, arena, options->stiffener));
  kl_value panel[KL_PANEL_SIZE], section[KL_SECTION_SIZE];
  kl_node *smeared;
  KL_TRY(list_panel(ctx, &scratch, options, panel));
  KL_TRY(
      kl_node_analytic(ctx, arena, &smearing, panel, KL_PANEL_SIZE, KL_SECTION_SIZE + 2, &smeared));
  KL_TRY(kl_node_analytic(ctx, arena, &buckling, panel, KL_PANEL_SIZE,
                          (size_t)KL_PANEL_LAYERS * KL_LAYER_SIZE, &made->stiffening->buckling));
  list_entries(smeared, 0, KL_SECTION_SIZE, section);
  KL_TRY(kl_node_pack(ctx, arena, section, KL_SECTION_SIZE, &made->section));
  KL_TRY(join_plies(ctx, smeared, made));
  *material = made;
  return kl_node_evaluate(ctx, made->section);
}

kl_status kl_patch_failure_layers(kl_context *ctx, kl_arena *owner, const kl_patch *patch,
                                  unsigned ways, kl_node **layers) {
  KL_SCRATCH(scratch);
  const kl_material *material = patch->material;
  const kl_stiffening *of = material->stiffening;
  if (!of)
    return KL_FAIL(ctx, KL_BAD_INPUT,
                   "patch '%s' is not of k.stiffened: limit it with state:max_stress, "
                   "state:max_tsai_wu or state:buckling",
                   patch->name);
  const bool cripples = ways & KL_FAILURE_CRIPPLING && of->given.stiffener->kind != KL_ISOTROPIC;
  if ((ways & KL_FAILURE_SKIN && !of->given.skin->has_strength) ||
      ((ways & KL_FAILURE_STIFFENER || cripples) && !of->given.stiffener->has_strength))
    return KL_FAIL(ctx, KL_BAD_INPUT,
                   "the plies of patch '%s' need the strengths Xt, Xc, Yt, Yc and S; or choose "
                   "other ways to fail, with 'of'",
                   patch->name);
  const size_t skin_plies = of->given.skin->ply_count;
  const struct {
    kl_node *node;
    size_t first, end;
  } by_way[] = {{material->layers, 0, skin_plies},
                {material->layers, skin_plies, material->ply_count},
                {of->buckling, KL_SKIN_BUCKLING, KL_PANEL_BUCKLING},
                {of->buckling, KL_PANEL_BUCKLING, KL_COLUMN},
                {of->buckling, KL_COLUMN, KL_CRIPPLING},
                {of->buckling, KL_CRIPPLING, KL_CROSS_BUCKLING},
                {of->buckling, KL_CROSS_BUCKLING, KL_PANEL_LAYERS}};
  kl_value *values, *end;
  KL_ALLOC(ctx, &scratch, values, (material->ply_count + KL_PANEL_LAYERS) * KL_LAYER_SIZE);
  end = values;
  for (size_t w = 0; w < sizeof by_way / sizeof *by_way; w++)
    if (ways >> w & 1)
      end = list_entries(by_way[w].node, by_way[w].first * KL_LAYER_SIZE,
                         (by_way[w].end - by_way[w].first) * KL_LAYER_SIZE, end);
  return kl_node_pack(ctx, owner, values, (size_t)(end - values), layers);
}

kl_status kl_state_failure(kl_context *ctx, kl_arena *owner, kl_state *state, unsigned ways,
                           kl_peak_options options, kl_node **node) {
  KL_SCRATCH(scratch);
  const kl_model_options *model = &state->model->given;
  if (!options.patches) {
    kl_patch **stiffened;
    KL_ALLOC(ctx, &scratch, stiffened, model->patch_count);
    for (size_t p = 0; p < model->patch_count; p++)
      if (model->patches[p]->material->stiffening)
        stiffened[options.patch_count++] = model->patches[p];
    if (options.patch_count == 0)
      return KL_FAIL(ctx, KL_BAD_INPUT, "no patch of the model is of k.stiffened");
    options.patches = stiffened;
  }
  kl_node **layers;
  KL_ALLOC(ctx, &scratch, layers, model->patch_count);
  for (size_t i = 0; i < options.patch_count; i++) {
    size_t p;
    KL_TRY(kl_model_index(ctx, state->model, options.patches[i], "the peak", &p));
    KL_TRY(kl_patch_failure_layers(ctx, &scratch, options.patches[i], ways, &layers[p]));
  }
  options.layers = layers;
  options.measure = KL_TSAI_WU_RATIO;
  return kl_state_peak(ctx, owner, state, &options, node);
}
