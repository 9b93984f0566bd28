#include "attachment/inertia.h"
#include "bind/geometry/trim.h"
#include "bind/load/footprint.h"
#include "graph/arithmetic.h"
#include "load/function.h"
#include "load/imposed.h"
#include "load/partial.h"
#include "load/point.h"
#include "load/temperature.h"

static void read_intensity(lua_State *L, int index, kl_arena *scratch, kl_load_kind kind,
                           const char *what, kl_value *values) {
  if (kind == KL_PRESSURE)
    values[0] = kl_lua_value(L, index, scratch, what);
  else
    kl_lua_vector(L, index, scratch, what, 3, values);
}

static void set_values(lua_State *L, kl_patch_load *load, const kl_value *values, size_t count) {
  kl_lua_try(L, kl_node_pack(kl_lua_context(L), &load->object.arena, values, count, &load->values));
}

typedef struct probe {
  lua_State *L;
  int function;
  kl_load_kind kind;
  kl_vec3 point;
  double *values;
} probe;

// Takes the probe and the function.
static int call_at_point(lua_State *L) {
  kl_arena *scratch = kl_lua_begin(L, 2);
  const probe *job = lua_touserdata(L, 1);
  double point[3];
  kl_value values[3];
  kl_vec3_store(point, job->point);
  lua_pushvalue(L, 2);
  lua_createtable(L, 3, 0);
  for (int c = 0; c < 3; c++) {
    lua_pushnumber(L, point[c]);
    lua_rawseti(L, -2, c + 1);
  }
  lua_call(L, 1, 1);
  read_intensity(L, lua_gettop(L), scratch, job->kind, "", values);
  for (int c = 0; c < kl_load_width(job->kind); c++)
    kl_lua_try(L, kl_value_evaluate(kl_lua_context(L), values[c], &job->values[c]));
  return 0;
}

// No error may jump across the core. One that matters comes again when the function is sampled.
static bool probe_function(void *data, kl_vec3 point, double *values) {
  probe *job = data;
  job->point = point;
  job->values = values;
  lua_pushcfunction(job->L, call_at_point);
  lua_pushlightuserdata(job->L, job);
  lua_pushvalue(job->L, job->function);
  if (lua_pcall(job->L, 2, 0, 0) == LUA_OK) return true;
  lua_pop(job->L, 1);
  return false;
}

// On a patch that moves, the function sees expressions, so the load follows the shape exactly.
static void sample_function(lua_State *L, int function, kl_arena *scratch, const char *what,
                            kl_patch_load *load) {
  kl_node *points;
  probe job = {L, function, .kind = load->load.kind};
  kl_lua_try(
      L, kl_load_function_points(kl_lua_context(L), scratch, load, probe_function, &job, &points));
  const size_t count = kl_load_grid_size(load->load.grid),
               width = (size_t)kl_load_width(load->load.kind);
  kl_value *values = kl_lua_alloc(L, scratch, count * width, sizeof *values);
  const char *result = lua_pushfstring(L, "%s, as its function returns it,", what);
  for (size_t i = 0; i < count; i++) {
    lua_pushvalue(L, function);
    kl_lua_push_entries(L, points, 3 * i, 3);
    if (lua_pcall(L, 1, 1, 0) != LUA_OK) {
      if (points->varies && lua_isstring(L, -1) && strstr(lua_tostring(L, -1), "got expression"))
        lua_pushfstring(L, "%s (patch '%s' moves, so its points are expressions: use k.math)",
                        lua_tostring(L, -1), load->patch->name);
      lua_error(L);
    }
    read_intensity(L, lua_gettop(L), scratch, load->load.kind, result, &values[i * width]);
    lua_pop(L, 1);
  }
  set_values(L, load, values, count * width);
}

// The patch, where there is one, is the first argument.
static kl_patch_load *new_load(lua_State *L, kl_arena *scratch, kl_load_kind kind,
                               const char *what) {
  kl_patch *patch = kind == KL_GRAVITY ? NULL : kl_lua_object(L, 1, &kl_lua_patch_type, what);
  kl_patch_load *load;
  kl_lua_try(L, kl_patch_load_create(kl_lua_context(L), scratch, patch, kind, &load));
  return load;
}

static int finish_load(lua_State *L, int index, kl_arena *scratch, const char *what,
                       kl_patch_load *load) {
  if (lua_isfunction(L, index) && load->patch) {
    sample_function(L, index, scratch, what, load);
  } else {
    kl_value values[3];
    read_intensity(L, index, scratch, load->load.kind, what, values);
    set_values(L, load, values, (size_t)kl_load_width(load->load.kind));
  }
  kl_lua_push(L, &kl_lua_load_type, load);
  return 1;
}

// Reads `within` from the options at `index`.
static void confine(lua_State *L, int index, kl_arena *scratch, const char *what,
                    kl_patch_load *load) {
  const int within = kl_lua_option(L, index, "within") ? lua_gettop(L) : 0;
  if (!within && !load->is_projected) return;
  const kl_patch_part part = {load->patch, load->load.edge, load->load.trim_edges};
  const kl_lua_footprint footprint = {load->load.kind == KL_LINE_LOAD ? KL_ON_EDGE : KL_ON_AREA,
                                      &part, 1, .within = within};
  kl_lua_try(L, kl_load_confine(kl_lua_context(L), load,
                                kl_lua_footprint_create(L, scratch, what, footprint)));
}

static int traction(lua_State *L) {
  kl_arena *scratch = kl_lua_begin(L, 3);
  kl_patch_load *load = new_load(L, scratch, KL_TRACTION, "k.traction: the first argument");
  if (!lua_isnil(L, 3)) kl_lua_options(L, 3, KL_KEYS("projected", "within"), 0, "k.traction");
  load->is_projected =
      kl_lua_option(L, 3, "projected") && kl_lua_boolean(L, -1, "k.traction: projected");
  confine(L, 3, scratch, "k.traction", load);
  return finish_load(L, 2, scratch, "k.traction: the vector", load);
}

// klua.cad.placing sees all the patches, and so gives each its sign for `inward`.
static int pressure(lua_State *L) {
  kl_arena *scratch = kl_lua_begin(L, 3);
  kl_patch_load *load = new_load(L, scratch, KL_PRESSURE, "k.pressure: the first argument");
  if (!lua_isnil(L, 3))
    kl_lua_options(L, 3, KL_KEYS("follower", "inward", "within"), 0, "k.pressure");
  if (kl_lua_option(L, 3, "follower") && kl_lua_boolean(L, -1, "k.pressure: follower"))
    load->follows = KL_FOLLOWER_PRESSURE;
  if (kl_lua_option(L, 3, "inward")) kl_lua_boolean(L, -1, "k.pressure: inward");
  confine(L, 3, scratch, "k.pressure", load);
  return finish_load(L, 2, scratch, "k.pressure: the pressure", load);
}

static int line_load(lua_State *L) {
  kl_arena *scratch = kl_lua_begin(L, 4);
  kl_patch_load *load = new_load(L, scratch, KL_LINE_LOAD, "k.line_load: the first argument");
  load->load.trim_edges =
      kl_lua_border(L, 2, load->patch->mesh, "k.line_load: the edge", &load->load.edge);
  if (!lua_isnil(L, 4)) kl_lua_options(L, 4, KL_KEYS("within"), 0, "k.line_load");
  confine(L, 4, scratch, "k.line_load", load);
  return finish_load(L, 3, scratch, "k.line_load: the vector", load);
}

static int gravity(lua_State *L) {
  kl_arena *scratch = kl_lua_begin(L, 1);
  return finish_load(L, 1, scratch, "k.gravity: the acceleration",
                     new_load(L, scratch, KL_GRAVITY, NULL));
}

// klua.temperature makes k.temperature of this, which takes the three numbers of a sample.
static int temperature(lua_State *L) {
  kl_arena *scratch = kl_lua_begin(L, 2);
  kl_patch *patch = kl_lua_object(L, 1, &kl_lua_patch_type, "k.temperature: the first argument");
  kl_patch_load *load;
  kl_lua_try_in(L, "k.temperature",
                kl_temperature_create(kl_lua_context(L), scratch, patch, &load));
  return finish_load(L, 2, scratch, "k.temperature: the change", load);
}

// klua.spin makes k.spin of this, which takes the numbers of a kl_acceleration.
static int spin(lua_State *L) {
  kl_arena *scratch = kl_lua_begin(L, 1);
  kl_value values[KL_ACCELERATION_SIZE];
  kl_patch_load *load;
  kl_lua_vector(L, 1, scratch, "k.spin: the acceleration", KL_ACCELERATION_SIZE, values);
  kl_lua_try(L, kl_patch_load_create(kl_lua_context(L), scratch, NULL, KL_SPIN, &load));
  set_values(L, load, values, KL_ACCELERATION_SIZE);
  kl_lua_push(L, &kl_lua_load_type, load);
  return 1;
}

// Of a fixed vector on supports that hold whole axes.
static bool moves_nothing(const kl_patch_load *load, kl_patch_support *const *supports,
                          size_t count) {
  const double *vector = load->values->value;
  for (size_t i = 0; i < count; i++) {
    const unsigned axes =
        supports[i]->attachment ? supports[i]->attachment->axes : supports[i]->support.axes;
    for (int c = 0; c < 3; c++)
      if ((axes == 0 || axes >> c & 1) && vector[c] != 0) return false;
  }
  return !load->values->varies && kl_dot(3, vector, vector) > 0;
}

static int displace(lua_State *L) {
  kl_arena *scratch = kl_lua_begin(L, 2);
  size_t count;
  kl_patch_support **supports =
      kl_lua_object_or_list(L, 1, scratch, &kl_lua_support_type, "k.displace: the support", &count);
  if (count == 0) kl_lua_error(L, "k.displace: the list of supports is empty");
  kl_patch_load *load;
  kl_lua_try(L, kl_displacement_create(kl_lua_context(L), scratch, supports, count, &load));
  finish_load(L, 2, scratch, "k.displace: the vector", load);
  kl_lua_try(L, kl_node_evaluate(kl_lua_context(L), load->values));
  if (moves_nothing(load, supports, count))
    kl_lua_error(L, "k.displace: the support holds none of the directions of that vector");
  return 1;
}

static int load_point(lua_State *L, kl_load_kind kind, kl_patch_footprint *point,
                      const char *what) {
  kl_arena *scratch = kl_lua_begin(L, 2);
  kl_patch_load *load;
  kl_lua_try(L, kl_point_load_create(kl_lua_context(L), scratch, point, kind, &load));
  return finish_load(L, 2, scratch, what, load);
}

static int moment(lua_State *L) {
  return load_point(L, KL_MOMENT_ON_POINT,
                    kl_lua_object(L, 1, &kl_lua_point_type, "k.moment: the first argument"),
                    "k.moment: the vector");
}

static int force(lua_State *L) {
  kl_patch_footprint *point = kl_lua_test(L, 1, &kl_lua_point_type);
  if (point) return load_point(L, KL_FORCE_ON_POINT, point, "k.force: the vector");
  kl_arena *scratch = kl_lua_begin(L, 3);
  kl_patch_load *load = new_load(L, scratch, KL_POINT_FORCE, "k.force: the first argument");
  kl_value values[5];
  kl_lua_parameters(L, 2, scratch, "k.force", values + 3);
  kl_lua_vector(L, 3, scratch, "k.force: the vector", 3, values);
  set_values(L, load, values, 3);
  kl_lua_try(L, kl_node_pack(kl_lua_context(L), &load->object.arena, values + 3, 2, &load->place));
  kl_lua_push(L, &kl_lua_load_type, load);
  return 1;
}

static int load_tostring(lua_State *L) {
  const kl_patch_load *self = kl_lua_self(L, &kl_lua_load_type);
  const char *text;
  kl_lua_try(L, self->type->describe(kl_lua_context(L), kl_lua_begin(L, 1), self, &text));
  lua_pushstring(L, text);
  return 1;
}

const kl_lua_type kl_lua_load_type = {
    .name = "load", .metamethods = (const luaL_Reg[]){{"__tostring", load_tostring}, {NULL, NULL}}};

// The module of that name makes the function out of a plainer one.
static void wrap(lua_State *L, const char *name, lua_CFunction plain) {
  kl_lua_require(L, lua_pushfstring(L, "klua.%s", name));
  lua_pushcfunction(L, plain);
  lua_call(L, 1, 1);
  lua_setfield(L, -3, name);
  lua_pop(L, 1);
}

void kl_lua_open_load(lua_State *L) {
  static const luaL_Reg functions[] = {
      {"traction", traction}, {"pressure", pressure}, {"line_load", line_load}, {"force", force},
      {"gravity", gravity},   {"moment", moment},     {"displace", displace},   {NULL, NULL}};
  kl_lua_register(L, &kl_lua_load_type);
  luaL_setfuncs(L, functions, 0);
  wrap(L, "spin", spin);
  wrap(L, "temperature", temperature);
}
