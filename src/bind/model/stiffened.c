// k.stiffened, and the ways in which such panels fail.
#include "model/stiffened.h"

#include "bind/model/sizing.h"

// Reads a value of the table at `index`, which `what` names.
static bool read_size(lua_State *L, int index, kl_arena *scratch, const char *what, const char *key,
                      bool required, kl_value *value) {
  const int top = lua_gettop(L);
  const char *name = lua_pushfstring(L, "%s: %s", what, key);
  if (required) kl_lua_required(L, index, key, what);
  const bool given = required || kl_lua_option(L, index, key);
  if (given) *value = kl_lua_value(L, -1, scratch, name);
  lua_settop(L, top);
  return given;
}

static void read_stiffener(lua_State *L, kl_arena *scratch, kl_stiffened_options *options) {
  static const char what[] = "k.stiffened: stiffener";
  kl_lua_required(L, 1, "stiffener", "k.stiffened");
  const int table = lua_gettop(L);
  kl_lua_options(L, table, KL_KEYS("material", "height", "thickness", "flange", "flange_thickness"),
                 0, what);
  options->stiffener =
      kl_lua_option(L, table, "material")
          ? kl_lua_object(L, -1, &kl_lua_material_type, "k.stiffened: stiffener: material")
          : options->skin;
  read_size(L, table, scratch, what, "height", true, &options->web[0]);
  read_size(L, table, scratch, what, "thickness", true, &options->web[1]);
  const bool flanged = read_size(L, table, scratch, what, "flange", false, &options->flange[0]);
  if (flanged) options->flange[1] = options->web[1];
  if (read_size(L, table, scratch, what, "flange_thickness", false, &options->flange[1]) &&
      !flanged)
    kl_lua_error(L, "%s: 'flange_thickness' needs 'flange', its width", what);
}

static int stiffened_new(lua_State *L) {
  static const char what[] = "k.stiffened";
  kl_arena *scratch = kl_lua_begin(L, 1);
  kl_lua_options(L, 1,
                 KL_KEYS("skin", "thickness", "stiffener", "pitch", "length", "side", "direction"),
                 0, what);
  kl_lua_required(L, 1, "skin", what);
  kl_material *skin = kl_lua_object(L, -1, &kl_lua_material_type, "k.stiffened: skin");
  kl_stiffened_options options = {.skin = skin, .thickness = skin->thickness};
  read_size(L, 1, scratch, what, "thickness", skin->kind != KL_LAMINATE, &options.thickness);
  read_size(L, 1, scratch, what, "pitch", true, &options.pitch);
  read_size(L, 1, scratch, what, "length", true, &options.length);
  read_stiffener(L, scratch, &options);
  options.below = kl_lua_option(L, 1, "side") &&
                  kl_lua_choice(L, -1, KL_KEYS("top", "bottom"), "k.stiffened: side") == 1;
  kl_value direction[3];
  if (kl_lua_option(L, 1, "direction")) {
    kl_lua_vector(L, lua_gettop(L), scratch, "k.stiffened: direction", 3, direction);
    options.direction = direction;
  }
  kl_material *material;
  kl_lua_try_in(L, what, kl_stiffened_create(kl_lua_context(L), scratch, &options, &material));
  kl_lua_push(L, &kl_lua_material_type, material);
  return 1;
}

static double current(lua_State *L, kl_value value) {
  double number;
  kl_lua_try(L, kl_value_evaluate(kl_lua_context(L), value, &number));
  return number;
}

void kl_lua_describe_stiffened(lua_State *L, const kl_material *material) {
  const kl_stiffened_options *given = &material->stiffening->given;
  kl_lua_push_format(
      L, "stiffened panel: skin %g thick; %s %g high and %g thick, every %g, %g long",
      current(L, given->thickness),
      current(L, given->flange[0]) > 0 ? "flanged stiffeners" : "blades", current(L, given->web[0]),
      current(L, given->web[1]), current(L, given->pitch), current(L, given->length));
}

static unsigned read_way(lua_State *L, int index) {
  const int way =
      kl_lua_choice(L, index,
                    KL_KEYS("strength", "buckling", "skin", "stiffener", "skin_buckling",
                            "panel_buckling", "column", "crippling", "cross_buckling"),
                    "state:max_failure: of");
  return way == 0 ? KL_FAILURE_STRENGTH : way == 1 ? KL_FAILURE_BUCKLING : 1U << (way - 2);
}

static unsigned read_ways(lua_State *L) {
  if (!kl_lua_option(L, 2, "of")) return KL_FAILURE_STRENGTH | KL_FAILURE_BUCKLING;
  const int of = lua_gettop(L);
  if (!lua_istable(L, of)) return read_way(L, of);
  unsigned ways = 0;
  for (size_t i = kl_lua_list(L, of, "state:max_failure: of"); i > 0; i--, lua_pop(L, 1)) {
    lua_rawgeti(L, of, (lua_Integer)i);
    ways |= read_way(L, -1);
  }
  if (!ways) kl_lua_error(L, "state:max_failure: 'of' is empty");
  return ways;
}

static int state_max_failure(lua_State *L) {
  static const char what[] = "state:max_failure";
  kl_state *state = kl_lua_self(L, &kl_lua_state_type);
  kl_arena *scratch = kl_lua_begin(L, 2);
  kl_peak_options options = {0};
  kl_lua_peak_options(L, scratch, what, "of", &options);
  kl_node *peak;
  kl_lua_try_in(L, what,
                kl_state_failure(kl_lua_context(L), scratch, state, read_ways(L), options, &peak));
  kl_lua_push_value(L, kl_entry(peak, 0));
  return 1;
}

void kl_lua_open_stiffened(lua_State *L) {
  luaL_setfuncs(L, (const luaL_Reg[]){{"stiffened", stiffened_new}, {NULL, NULL}}, 0);
  kl_lua_add_methods(L, &kl_lua_state_type,
                     (const luaL_Reg[]){{"max_failure", state_max_failure}, {NULL, NULL}});
}
