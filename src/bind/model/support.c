#include "bind/geometry/trim.h"
#include "bind/model/structure.h"

static const char axis_names[] = "xyz";

static unsigned read_axes(lua_State *L, int index, const char *what) {
  unsigned axes = 0;
  const char *text = kl_lua_string(L, index, what);
  for (const char *c = text; *c && strchr(axis_names, *c); c++) axes |= 1U << (*c - 'x');
  if (axes == 0 || strspn(text, axis_names) != strlen(text))
    kl_lua_error(L, "%s must be made of the letters x, y and z, not '%.20s'", what, text);
  return axes;
}

static int push_support(lua_State *L, kl_arena *scratch, kl_patch *patch, kl_support support) {
  kl_patch_support *made = kl_lua_new(L, scratch, sizeof *made, patch);
  made->patch = patch;
  made->support = support;
  kl_lua_push(L, &kl_lua_support_type, made);
  return 1;
}

static int pin(lua_State *L) {
  kl_arena *scratch = kl_lua_begin(L, 3);
  kl_patch *patch = kl_lua_object(L, 1, &kl_lua_patch_type, "k.pin: the first argument");
  kl_support support = {
      .kind = lua_istable(L, 2) ? KL_PIN_POINT : KL_PIN_EDGE, .axes = KL_ALL_AXES, .rows = 1};
  if (support.kind == KL_PIN_EDGE) {
    support.trim_edges = kl_lua_border(L, 2, patch->mesh, "k.pin: the edge", &support.edge);
  } else {
    if (kl_lua_list(L, 2, "k.pin: the point") != 2)
      kl_lua_error(L, "k.pin: the point must be { u, v }");
    for (int d = 0; d < 2; d++) {
      lua_rawgeti(L, 2, d + 1);
      support.at[d] = kl_lua_parameter(L, -1, "k.pin: each of u and v");
    }
  }
  if (!lua_isnil(L, 3)) kl_lua_options(L, 3, KL_KEYS("axes", "rows"), 0, "k.pin");
  if (kl_lua_option(L, 3, "axes")) support.axes = read_axes(L, -1, "k.pin: axes");
  if (kl_lua_option(L, 3, "rows"))
    support.rows = kl_lua_integer(L, -1, 1, KL_MAX_CONTROL_POINTS, "k.pin: rows");
  if (support.rows > 1 && support.kind == KL_PIN_POINT)
    kl_lua_error(L, "k.pin: 'rows' is for an edge, not a point");
  if (support.rows > 1 && support.trim_edges.count > 0)
    kl_lua_error(L, "k.pin: a trim edge has no rows of control points; use k.clamp");
  return push_support(L, scratch, patch, support);
}

static int clamp(lua_State *L) {
  kl_arena *scratch = kl_lua_begin(L, 2);
  kl_patch *patch = kl_lua_object(L, 1, &kl_lua_patch_type, "k.clamp: the first argument");
  kl_support support = {KL_CLAMP, .axes = KL_ALL_AXES, .rows = 1};
  support.trim_edges = kl_lua_border(L, 2, patch->mesh, "k.clamp: the edge", &support.edge);
  return push_support(L, scratch, patch, support);
}

static int symmetry(lua_State *L) {
  kl_arena *scratch = kl_lua_begin(L, 3);
  kl_patch *patch = kl_lua_object(L, 1, &kl_lua_patch_type, "k.symmetry: the first argument");
  kl_support support = {KL_SYMMETRY, .rows = 1};
  support.trim_edges = kl_lua_border(L, 2, patch->mesh, "k.symmetry: the edge", &support.edge);
  const int normal = kl_lua_choice(L, 3, KL_KEYS("x", "y", "z"), "k.symmetry: the plane's normal");
  support.axes = 1U << normal;
  return push_support(L, scratch, patch, support);
}

static int support_tostring(lua_State *L) {
  static const char *const axes[] = {"", "x", "y", "xy", "z", "xz", "yz", "xyz"};
  const kl_patch_support *self = kl_lua_self(L, &kl_lua_support_type);
  const kl_support *support = &self->support;
  const char *place =
      support->kind == KL_PIN_POINT
          ? kl_lua_push_format(L, "(%g, %g)", support->at[0], support->at[1])
          : lua_pushfstring(
                L, "edge %s",
                kl_border_name(self->patch->mesh->trim, support->edge, support->trim_edges).text);
  const char *kind =
      support->kind == KL_CLAMP
          ? "clamp"
          : lua_pushfstring(L, "%s in %s", support->kind == KL_SYMMETRY ? "symmetry" : "pin",
                            axes[support->axes]);
  const char *rows = support->rows > 1 ? lua_pushfstring(L, ", %d rows", support->rows) : "";
  lua_pushfstring(L, "%s at %s of patch '%s'%s", kind, place, self->patch->name, rows);
  return 1;
}

const kl_lua_type kl_lua_support_type = {
    .name = "support",
    .metamethods = (const luaL_Reg[]){{"__tostring", support_tostring}, {NULL, NULL}}};

void kl_lua_open_support(lua_State *L) {
  kl_lua_register(L, &kl_lua_support_type);
  luaL_setfuncs(
      L, (const luaL_Reg[]){{"pin", pin}, {"clamp", clamp}, {"symmetry", symmetry}, {NULL, NULL}},
      0);
}
