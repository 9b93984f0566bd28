#include "model/material.h"

#include "bind/model/sizing.h"
#include "model/stiffened.h"

enum { MAX_PLIES = 2000 };

// Reads an option of the table at `index` if it is there.
static bool optional_value(lua_State *L, int index, kl_arena *scratch, const char *what,
                           const char *key, kl_value *value) {
  const int top = lua_gettop(L);
  const bool given = kl_lua_option(L, index, key);
  if (given) *value = kl_lua_value(L, top + 1, scratch, lua_pushfstring(L, "%s: %s", what, key));
  lua_settop(L, top);
  return given;
}

// Reads options of k.material that come all together or not at all.
static bool read_group(lua_State *L, kl_arena *scratch, const char *const *keys, kl_value *values) {
  const char *given = NULL, *missing = NULL;
  for (int i = 0; keys[i]; i++) {
    if (optional_value(L, 1, scratch, "k.material", keys[i], &values[i]))
      given = keys[i];
    else if (!missing)
      missing = keys[i];
  }
  if (given && missing) kl_lua_error(L, "k.material needs '%s' as well as '%s'", missing, given);
  return given;
}

static const kl_value *read_direction(lua_State *L, kl_arena *scratch, const char *what,
                                      kl_value *direction) {
  if (!kl_lua_option(L, 1, "direction")) return NULL;
  kl_lua_vector(L, lua_gettop(L), scratch, what, 3, direction);
  return direction;
}

static int material_new(lua_State *L) {
  kl_arena *scratch = kl_lua_begin(L, 1);
  kl_lua_options(L, 1,
                 KL_KEYS("E", "nu", "density", "E1", "E2", "G12", "nu12", "direction", "Xt", "Xc",
                         "Yt", "Yc", "S", "interaction", "alpha", "alpha1", "alpha2"),
                 0, "k.material");
  kl_value iso[2] = {0}, ortho[4] = {0}, density, direction[3];
  kl_value strengths[6] = {[5] = kl_number(-0.5)};
  const bool isotropic = read_group(L, scratch, KL_KEYS("E", "nu"), iso);
  if (isotropic == read_group(L, scratch, KL_KEYS("E1", "E2", "G12", "nu12"), ortho))
    kl_lua_error(L, "k.material needs 'E' and 'nu', or else 'E1', 'E2', 'G12' and 'nu12'");
  kl_material_options options = {.isotropic = isotropic,
                                 .young = {isotropic ? iso[0] : ortho[0], ortho[1]},
                                 .shear = ortho[2],
                                 .poisson = isotropic ? iso[1] : ortho[3]};
  if (optional_value(L, 1, scratch, "k.material", "density", &density)) options.density = &density;
  kl_value alpha[2] = {0};
  if (read_group(L, scratch, KL_KEYS("alpha1", "alpha2"), alpha)) options.expansion = alpha;
  if (options.expansion && isotropic)
    kl_lua_error(L, "k.material: an isotropic material has one 'alpha'");
  if (optional_value(L, 1, scratch, "k.material", "alpha", alpha)) {
    if (options.expansion)
      kl_lua_error(L, "k.material takes 'alpha', or 'alpha1' and 'alpha2', not both");
    alpha[1] = alpha[0];
    options.expansion = alpha;
  }
  if (read_group(L, scratch, KL_KEYS("Xt", "Yt", "Xc", "Yc", "S"), strengths))
    options.strengths = strengths;
  if (optional_value(L, 1, scratch, "k.material", "interaction", &strengths[5]) &&
      !options.strengths)
    kl_lua_error(L, "k.material: 'interaction' needs the strengths Xt, Xc, Yt, Yc and S");
  options.direction = read_direction(L, scratch, "k.material: direction", direction);
  kl_material *material;
  kl_lua_try(L, kl_material_create(kl_lua_context(L), scratch, &options, &material));
  kl_lua_push(L, &kl_lua_material_type, material);
  return 1;
}

// Pushes a ply's own entry, by its key or its position; or else the laminate's, for all its plies.
static bool push_ply_entry(lua_State *L, int ply, const char *key, int position) {
  if (kl_lua_option(L, ply, key)) return true;
  return (lua_istable(L, ply) && lua_rawgeti(L, ply, position) != LUA_TNIL) ||
         kl_lua_option(L, 1, key);
}

// The ply on top of the stack is a table, or just an angle.
static kl_laminate_ply read_ply(lua_State *L, kl_arena *scratch, size_t number) {
  const int ply = lua_gettop(L);
  const char *what = kl_lua_push_format(L, "k.laminate: ply %zu", number);
  kl_laminate_ply read = {0};
  if (kl_lua_is_value(L, ply))
    read.angle = kl_lua_value(L, ply, scratch, what);
  else
    kl_lua_options(L, ply, KL_KEYS("material", "thickness", "angle"), 3, what);
  const char *name = lua_pushfstring(L, "%s: material", what);
  if (!push_ply_entry(L, ply, "material", 1)) kl_lua_error(L, "%s needs 'material'", what);
  read.material = kl_lua_object(L, -1, &kl_lua_material_type, name);
  name = lua_pushfstring(L, "%s: thickness", what);
  if (!push_ply_entry(L, ply, "thickness", 2)) kl_lua_error(L, "%s needs 'thickness'", what);
  read.thickness = kl_lua_value(L, -1, scratch, name);
  name = lua_pushfstring(L, "%s: angle", what);
  if (push_ply_entry(L, ply, "angle", 3)) read.angle = kl_lua_value(L, -1, scratch, name);
  lua_settop(L, ply - 1);
  return read;
}

static int laminate_new(lua_State *L) {
  kl_arena *scratch = kl_lua_begin(L, 1);
  size_t count = kl_lua_options(
      L, 1,
      KL_KEYS("plies", "angles", "material", "thickness", "symmetric", "smeared", "direction"),
      KL_MAX_LIST, "k.laminate");
  int list = 1;
  for (int i = 0; i < 2; i++) {
    if (!kl_lua_option(L, 1, KL_KEYS("plies", "angles")[i])) continue;
    if (count > 0) kl_lua_error(L, "k.laminate takes one of: its items, 'plies' and 'angles'");
    list = lua_gettop(L);
    count = kl_lua_list(L, list, KL_KEYS("k.laminate: plies", "k.laminate: angles")[i]);
  }
  const bool symmetric =
      kl_lua_option(L, 1, "symmetric") && kl_lua_boolean(L, -1, "k.laminate: symmetric");
  const size_t total = symmetric ? 2 * count : count;
  if (total > MAX_PLIES)
    kl_lua_error(L, "k.laminate: %zu plies are more than the limit of %d", total, MAX_PLIES);
  kl_laminate_ply *plies = kl_lua_alloc(L, scratch, total + 1, sizeof *plies);
  for (size_t k = 0; k < count; k++) {
    lua_rawgeti(L, list, (lua_Integer)k + 1);
    plies[k] = read_ply(L, scratch, k + 1);
    if (symmetric) plies[total - 1 - k] = plies[k];
  }
  kl_value vector[3];
  const kl_value *direction = read_direction(L, scratch, "k.laminate: direction", vector);
  kl_material *laminate;
  kl_lua_try_in(L, "k.laminate",
                kl_laminate_create(kl_lua_context(L), scratch, plies, total, direction, &laminate));
  if (kl_lua_option(L, 1, "smeared") && kl_lua_boolean(L, -1, "k.laminate: smeared"))
    kl_lua_try(L, kl_laminate_smear(kl_lua_context(L), laminate));
  kl_lua_push(L, &kl_lua_material_type, laminate);
  return 1;
}

static const kl_material *self(lua_State *L) {
  return kl_lua_self(L, &kl_lua_material_type);
}

static int material_thickness(lua_State *L) {
  const kl_material *material = self(L);
  if (material->kind != KL_LAMINATE)
    lua_pushnil(L);
  else
    kl_lua_push_value(L, material->thickness);
  return 1;
}

static void describe_laminate(lua_State *L, const kl_material *laminate) {
  enum { ANGLES_SHOWN = 24 };
  const kl_ply *plies = (const kl_ply *)laminate->plies->value;
  double thickness;
  kl_lua_try(L, kl_value_evaluate(kl_lua_context(L), laminate->thickness, &thickness));
  kl_lua_push_format(L, "laminate: %zu %s, thickness %g, [%g", laminate->ply_count,
                     laminate->ply_count == 1 ? "ply" : "plies", thickness, plies[0].angle);
  for (size_t k = 1; k < laminate->ply_count && k < ANGLES_SHOWN; k++) {
    kl_lua_push_format(L, "/%g", plies[k].angle);
    lua_concat(L, 2);
  }
  lua_pushstring(L, laminate->ply_count > ANGLES_SHOWN ? "/...]" : "]");
}

static int material_tostring(lua_State *L) {
  const kl_material *material = self(L);
  if (material->stiffening) {
    kl_lua_describe_stiffened(L, material);
    return 1;
  }
  kl_lua_try(L, kl_node_evaluate(kl_lua_context(L), material->plies));
  const kl_ply_material *m = &((const kl_ply *)material->plies->value)->material;
  if (material->kind == KL_LAMINATE) {
    describe_laminate(L, material);
  } else {
    if (material->kind == KL_ISOTROPIC)
      kl_lua_push_format(L, "material: E = %g, nu = %g", m->young[0], m->poisson);
    else
      kl_lua_push_format(L, "material: E1 = %g, E2 = %g, G12 = %g, nu12 = %g", m->young[0],
                         m->young[1], m->shear, m->poisson);
    if (!material->has_density) return 1;
    kl_lua_push_format(L, ", density = %g", m->density);
  }
  lua_concat(L, 2);
  return 1;
}

#define READING_ENTRY(member) (offsetof(kl_ply_reading, member) / sizeof(double))

void kl_lua_add_plies(lua_State *L, kl_arena *arena, const kl_patch *patch, kl_node *stress) {
  const kl_material *material = patch->material;
  if (material->kind == KL_ISOTROPIC && !material->has_strength) return;
  kl_node *readings;
  kl_lua_try(L, kl_material_read_plies(kl_lua_context(L), arena, material, stress,
                                       offsetof(kl_stress, strain) / sizeof(double), &readings));
  lua_createtable(L, (int)material->ply_count, 0);
  for (size_t k = 0; k < material->ply_count; k++) {
    const size_t first = k * sizeof(kl_ply_reading) / sizeof(double);
    lua_newtable(L);
    for (int face = 0; face < 2; face++) {
      kl_lua_push_entries(L, readings, first + READING_ENTRY(stress) + 3 * (size_t)face, 3);
      lua_setfield(L, -2, KL_KEYS("top", "bottom")[face]);
    }
    for (kl_stress_measure m = 0; m < KL_STRESS_MEASURES; m++) {
      if (kl_measure_needs_strength(m) && !material->ply_has_strength[k]) continue;
      kl_lua_push_value(L, kl_entry(readings, first + READING_ENTRY(measures) + m));
      lua_setfield(L, -2,
                   KL_KEYS("von_mises", "tension", "compression", "tsai_wu", "tsai_wu_ratio")[m]);
    }
    lua_rawseti(L, -2, (lua_Integer)k + 1);
  }
  lua_setfield(L, -2, "plies");
}

const kl_lua_type kl_lua_material_type = {
    .name = "material",
    .fields = (const luaL_Reg[]){{"thickness", material_thickness}, {NULL, NULL}},
    .metamethods = (const luaL_Reg[]){{"__tostring", material_tostring}, {NULL, NULL}}};

void kl_lua_open_material(lua_State *L) {
  kl_lua_register(L, &kl_lua_material_type);
  luaL_setfuncs(
      L, (const luaL_Reg[]){{"material", material_new}, {"laminate", laminate_new}, {NULL, NULL}},
      0);
}
