// What designs are limited by: peaks of stress and displacement, buckling, and frequencies.
#include "bind/model/sizing.h"
#include "graph/arithmetic.h"
#include "model/modes.h"
#include "model/peak.h"

enum { MAX_MODES = 500, AGGREGATED_MODES = 6 };

static const double peak_sharpness = 250, mode_sharpness = 100;

// The options of every method here are its second argument.
static bool read_flag(lua_State *L, const char *what, const char *key) {
  const char *name = lua_pushfstring(L, "%s: %s", what, key);
  return kl_lua_option(L, 2, key) && kl_lua_boolean(L, -1, name);
}

static bool read_sharpness(lua_State *L, const char *what, double *sharpness) {
  const char *name = lua_pushfstring(L, "%s: sharpness", what);
  if (!kl_lua_option(L, 2, "sharpness")) return false;
  *sharpness = kl_lua_number(L, -1, name);
  if (*sharpness < 2 || *sharpness > 1e6)
    kl_lua_error(L, "%s must be between 2 and 1e6, not %g", name, *sharpness);
  return true;
}

static void choose_patches(lua_State *L, kl_arena *scratch, const char *what,
                           const char *const *keys, kl_peak_options *options) {
  const kl_lua_type *type = &kl_lua_patch_type;
  int list = lua_isnil(L, 2) || lua_istable(L, 2) ? 0 : 2;
  if (lua_istable(L, 2) && kl_lua_options(L, 2, keys, KL_MAX_LIST, what) > 0)
    options->patches = kl_lua_objects(L, 2, scratch, type, what, &options->patch_count);
  if (kl_lua_option(L, 2, "patches")) list = lua_gettop(L);
  if (list == 0) return;
  if (options->patches)
    kl_lua_error(L, "%s takes patches as items or as 'patches', not both", what);
  options->patches = kl_lua_object_or_list(L, list, scratch, type, what, &options->patch_count);
  if (options->patch_count == 0) kl_lua_error(L, "%s: the list of patches is empty", what);
}

static void read_over(lua_State *L, kl_arena *scratch, const char *what, kl_peak_options *options) {
  const char *name = lua_pushfstring(L, "%s: over", what);
  if (!kl_lua_option(L, 2, "over")) return;
  const kl_value over = kl_lua_value(L, lua_gettop(L), scratch, name);
  if (!over.node && over.number <= 0)
    kl_lua_error(L, "%s must be a positive length, not %g", name, over.number);
  kl_lua_try(L, kl_node_pack(kl_lua_context(L), scratch, &over, 1, &options->over));
}

static void read_principal(lua_State *L, const char *what, kl_peak_options *options) {
  const char *name = lua_pushfstring(L, "%s: of", what);
  if (kl_lua_option(L, 2, "of"))  // in the order of kl_stress_measure
    options->measure = kl_lua_choice(L, -1, KL_KEYS("von_mises", "tension", "compression"), name);
}

void kl_lua_peak_options(lua_State *L, kl_arena *scratch, const char *what, const char *own_key,
                         kl_peak_options *options) {
  const char *over = options->of_displacement ? NULL : "over";
  choose_patches(L, scratch, what, KL_KEYS("patches", "sharpness", "sampled", over, own_key),
                 options);
  options->sharpness = peak_sharpness;
  read_sharpness(L, what, &options->sharpness);
  if (read_flag(L, what, "sampled")) options->sharpness = INFINITY;
  read_over(L, scratch, what, options);
}

static int push_peak(lua_State *L, const char *what, kl_peak_options options) {
  kl_state *state = kl_lua_self(L, &kl_lua_state_type);
  kl_arena *scratch = kl_lua_begin(L, 2);
  kl_lua_peak_options(L, scratch, what, options.measure == KL_TSAI_WU ? "ratio" : "of", &options);
  if (read_flag(L, what, "ratio")) options.measure = KL_TSAI_WU_RATIO;
  read_principal(L, what, &options);
  kl_node *peak;
  kl_lua_try_in(L, what, kl_state_peak(kl_lua_context(L), scratch, state, &options, &peak));
  kl_lua_push_value(L, kl_entry(peak, 0));
  return 1;
}

static int state_hot_spot(lua_State *L) {
  static const char what[] = "state:hot_spot";
  kl_state *state = kl_lua_self(L, &kl_lua_state_type);
  kl_arena *scratch = kl_lua_begin(L, 2);
  kl_context *ctx = kl_lua_context(L);
  kl_peak_options options = {.measure = KL_VON_MISES, .sharpness = INFINITY};
  choose_patches(L, scratch, what, KL_KEYS("patches", "of", "over"), &options);
  read_principal(L, what, &options);
  read_over(L, scratch, what, &options);
  kl_node *peak;
  kl_lua_try_in(L, what, kl_state_peak(ctx, scratch, state, &options, &peak));
  kl_lua_try_in(L, what, kl_node_evaluate(ctx, peak));
  const kl_hot_spot spot = kl_peak_hot_spot(kl_peak_of(peak));
  const double point[] = {spot.point.x, spot.point.y, spot.point.z};
  lua_newtable(L);
  kl_lua_push_value(L, kl_entry(peak, 0));
  lua_setfield(L, -2, "value");
  kl_lua_push(L, &kl_lua_patch_type, state->model->given.patches[spot.mesh]);
  lua_setfield(L, -2, "patch");
  for (int d = 0; d < 2; d++) {
    lua_pushnumber(L, spot.uv[d]);
    lua_setfield(L, -2, KL_KEYS("u", "v")[d]);
  }
  lua_newtable(L);
  for (int c = 0; c < 3; c++) {
    lua_pushnumber(L, point[c]);
    lua_rawseti(L, -2, c + 1);
  }
  lua_setfield(L, -2, "point");
  return 1;
}

static int state_max_stress(lua_State *L) {
  return push_peak(L, "state:max_stress", (kl_peak_options){.measure = KL_VON_MISES});
}
static int state_max_tsai_wu(lua_State *L) {
  return push_peak(L, "state:max_tsai_wu", (kl_peak_options){.measure = KL_TSAI_WU});
}
static int state_max_displacement(lua_State *L) {
  return push_peak(L, "state:max_displacement", (kl_peak_options){.of_displacement = true});
}

typedef struct mode_options {
  int count;
  bool aggregate;
  double sharpness;
} mode_options;

static mode_options read_mode_options(lua_State *L, const char *what, const char *const *keys) {
  const char *name = lua_pushfstring(L, "%s: modes", what);
  int count = lua_type(L, 2) == LUA_TNUMBER ? 2 : 0;
  if (!count && !lua_isnil(L, 2) && kl_lua_options(L, 2, keys, 1, what) > 0) {
    lua_rawgeti(L, 2, 1);
    count = lua_gettop(L);
  }
  if (kl_lua_option(L, 2, "modes")) {
    if (count) kl_lua_error(L, "%s is given twice", name);
    count = lua_gettop(L);
  }
  mode_options options = {.aggregate = read_flag(L, what, "aggregate"),
                          .sharpness = mode_sharpness};
  if (read_sharpness(L, what, &options.sharpness) && !options.aggregate)
    kl_lua_error(L, "%s: 'sharpness' needs aggregate = true", what);
  options.count = count               ? kl_lua_integer(L, count, 1, MAX_MODES, name)
                  : options.aggregate ? AGGREGATED_MODES
                                      : 1;
  return options;
}

int kl_lua_mode_count(lua_State *L, const char *what) {
  return read_mode_options(L, what, KL_KEYS("modes")).count;
}

// For its pictures, a state's userdata keeps the nodes of its modes under a preload, in a table
// with weak keys. The state itself cannot, since they hold it.
static const kl_lua_type kept_type = {.name = "modes"};

static void push_kept(lua_State *L, int index) {
  if (!luaL_getsubtable(L, LUA_REGISTRYINDEX, "klua.preloaded_modes")) {
    lua_createtable(L, 0, 1);
    lua_pushliteral(L, "k");
    lua_setfield(L, -2, "__mode");
    lua_setmetatable(L, -2);
  }
  lua_pushvalue(L, index);
  if (lua_rawget(L, -2) != LUA_TNIL) return;
  lua_newtable(L);
  lua_pushvalue(L, index);
  lua_pushvalue(L, -2);
  lua_rawset(L, -5);
}

static void keep_if_preloaded(lua_State *L, kl_node *node) {
  const kl_preloaded_modes modes = kl_preloaded_modes_of(node);
  if (!modes.node) return;
  push_kept(L, 1);
  kl_lua_push(L, &kept_type, node);
  lua_rawseti(L, -2, modes.state ? 1 : 2);
}

size_t kl_lua_preloaded_modes(lua_State *L, int index, kl_preloaded_modes found[2]) {
  size_t count = 0;
  push_kept(L, index);
  for (int slot = 1; slot <= 2; slot++)
    if (lua_rawgeti(L, -slot, slot) != LUA_TNIL)
      found[count++] = kl_preloaded_modes_of(kl_lua_test(L, -1, &kept_type));
  return count;
}

// It solves at once, so that a failure is reported at the line that asked for it.
static int push_modes(lua_State *L, kl_arena *scratch, const char *what, mode_options options,
                      kl_node *values) {
  kl_context *ctx = kl_lua_context(L);
  kl_lua_try_in(L, what, kl_node_evaluate(ctx, values));
  keep_if_preloaded(L, values);
  if (options.aggregate) {
    kl_node *bound;
    kl_lua_try(L, kl_node_smooth_least(ctx, scratch, values, options.sharpness, &bound));
    kl_lua_push_value(L, kl_entry(bound, 0));
  } else {
    kl_lua_push_entries(L, values, 0, values->size);
  }
  return 1;
}

static int state_buckling(lua_State *L) {
  static const char what[] = "state:buckling";
  kl_state *state = kl_lua_self(L, &kl_lua_state_type);
  kl_arena *scratch = kl_lua_begin(L, 2);
  const mode_options options =
      read_mode_options(L, what, KL_KEYS("modes", "aggregate", "sharpness", "preload"));
  kl_state *preload = kl_lua_option(L, 2, "preload")
                          ? kl_lua_object(L, -1, &kl_lua_state_type, "state:buckling: preload")
                          : NULL;
  kl_node *factors;
  kl_lua_try_in(
      L, what,
      kl_state_buckling(kl_lua_context(L), scratch, state, preload, options.count, &factors));
  return push_modes(L, scratch, what, options, factors);
}

static int state_frequencies(lua_State *L) {
  static const char what[] = "state:frequencies";
  kl_state *state = kl_lua_self(L, &kl_lua_state_type);
  kl_arena *scratch = kl_lua_begin(L, 2);
  const mode_options options =
      read_mode_options(L, what, KL_KEYS("modes", "aggregate", "sharpness"));
  kl_node *frequencies;
  kl_lua_try_in(
      L, what,
      kl_state_frequencies(kl_lua_context(L), scratch, state, options.count, &frequencies));
  return push_modes(L, scratch, what, options, frequencies);
}

static int model_frequencies(lua_State *L) {
  static const char what[] = "model:frequencies";
  kl_model *model = kl_lua_self(L, &kl_lua_model_type);
  kl_arena *scratch = kl_lua_begin(L, 2);
  const mode_options options =
      read_mode_options(L, what, KL_KEYS("modes", "aggregate", "sharpness", "free"));
  kl_node *frequencies;
  kl_lua_try(L, kl_model_frequencies(kl_lua_context(L), scratch, model, options.count,
                                     read_flag(L, what, "free"), &frequencies));
  return push_modes(L, scratch, what, options, frequencies);
}

void kl_lua_open_limits(lua_State *L) {
  static const luaL_Reg of_state[] = {{"max_stress", state_max_stress},
                                      {"max_displacement", state_max_displacement},
                                      {"max_tsai_wu", state_max_tsai_wu},
                                      {"hot_spot", state_hot_spot},
                                      {"buckling", state_buckling},
                                      {"frequencies", state_frequencies},
                                      {NULL, NULL}};
  static const luaL_Reg of_model[] = {{"frequencies", model_frequencies}, {NULL, NULL}};
  kl_lua_register(L, &kept_type);
  kl_lua_add_methods(L, &kl_lua_state_type, of_state);
  kl_lua_add_methods(L, &kl_lua_model_type, of_model);
}
