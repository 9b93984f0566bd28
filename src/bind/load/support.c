#include "bind/geometry/trim.h"
#include "bind/load/footprint.h"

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

static int push_attached(lua_State *L, kl_arena *scratch, kl_patch_attachment *attachment) {
  kl_patch_support *made = kl_lua_new(L, scratch, sizeof *made, attachment);
  made->patch = attachment->footprint->parts->patch;
  made->support.kind = KL_ATTACHED;
  made->attachment = attachment;
  kl_lua_push(L, &kl_lua_support_type, made);
  return 1;
}

// The set of the one axis that a fixed direction lies along; or else 0.
static unsigned read_direction(lua_State *L, int index, kl_arena *scratch, const char *what,
                               kl_value *direction) {
  unsigned axes = 0;
  kl_lua_vector(L, index, scratch, what, 3, direction);
  if (direction[0].node || direction[1].node || direction[2].node) return 0;
  for (int c = 0; c < 3; c++) axes |= (unsigned)(direction[c].number != 0) << c;
  if (axes == 0) kl_lua_error(L, "%s cannot be the zero vector", what);
  return axes & (axes - 1) ? 0 : axes;
}

static unsigned read_held(lua_State *L, int options, kl_arena *scratch, kl_value *direction) {
  const bool has_axes = kl_lua_option(L, options, "axes");
  const unsigned axes = has_axes ? read_axes(L, -1, "k.pin: axes") : KL_ALL_AXES;
  if (!kl_lua_option(L, options, "along")) return axes;
  if (has_axes) kl_lua_error(L, "k.pin takes 'axes' or 'along', not both");
  return read_direction(L, lua_gettop(L), scratch, "k.pin: along", direction);
}

static int push_hold(lua_State *L, kl_arena *scratch, kl_patch_footprint *footprint, unsigned axes,
                     const kl_value *direction) {
  kl_patch_attachment *hold =
      kl_lua_attachment(L, scratch, KL_HOLD, footprint, direction, axes ? 0 : 3);
  hold->axes = axes;
  return push_attached(L, scratch, hold);
}

static int pin_point(lua_State *L, kl_patch_footprint *point) {
  kl_arena *scratch = kl_lua_begin(L, 2);
  kl_value direction[3];
  if (!lua_isnil(L, 2)) kl_lua_options(L, 2, KL_KEYS("axes", "along"), 0, "k.pin");
  return push_hold(L, scratch, point, read_held(L, 2, scratch, direction), direction);
}

// What control points can hold exactly, they do. The rest is an attachment.
static int pin(lua_State *L) {
  if (kl_lua_test(L, 1, &kl_lua_point_type))
    return pin_point(L, kl_lua_test(L, 1, &kl_lua_point_type));
  kl_arena *scratch = kl_lua_begin(L, 3);
  kl_patch_part part = {.patch =
                            kl_lua_object(L, 1, &kl_lua_patch_type, "k.pin: the first argument")};
  if (!lua_isnil(L, 3))
    kl_lua_options(L, 3, KL_KEYS("axes", "rows", "along", "within"), 0, "k.pin");
  const int within = kl_lua_option(L, 3, "within") ? lua_gettop(L) : 0;
  const kl_footprint_kind kind = lua_istable(L, 2)           ? KL_ON_POINT
                                 : within && lua_isnil(L, 2) ? KL_ON_AREA
                                                             : KL_ON_EDGE;
  kl_value at[2] = {0}, direction[3];
  if (kind == KL_ON_EDGE)
    part.trim_edges = kl_lua_border(L, 2, part.patch->mesh, "k.pin: the edge", &part.edge);
  if (kind == KL_ON_POINT && kl_lua_list(L, 2, "k.pin: the point") != 2)
    kl_lua_error(L, "k.pin: the point must be { u, v }");
  if (kind == KL_ON_POINT) kl_lua_parameters(L, 2, scratch, "k.pin", at);
  kl_support support = {kind == KL_ON_POINT ? KL_PIN_POINT : KL_PIN_EDGE,
                        part.edge,
                        {at[0].number, at[1].number},
                        read_held(L, 3, scratch, direction),
                        1,
                        .trim_edges = part.trim_edges};
  if (kl_lua_option(L, 3, "rows"))
    support.rows = kl_lua_integer(L, -1, 1, KL_MAX_CONTROL_POINTS, "k.pin: rows");
  if ((support.rows > 1 || within) && kind == KL_ON_POINT)
    kl_lua_error(L, "k.pin: '%s' is for an edge, not a point", within ? "within" : "rows");
  if (support.rows > 1 && support.trim_edges.count > 0)
    kl_lua_error(L, "k.pin: a trim edge has no rows of control points; use k.clamp");
  if (support.axes && !within && !at[0].node && !at[1].node)
    return push_support(L, scratch, part.patch, support);
  if (support.rows > 1)
    kl_lua_error(L, "k.pin: 'rows' goes with neither 'within' nor an oblique 'along'");
  const kl_lua_footprint footprint = {kind, &part, 1, at, .within = within};
  return push_hold(L, scratch, kl_lua_footprint_create(L, scratch, "k.pin", footprint),
                   support.axes, direction);
}

static int clamp(lua_State *L) {
  kl_patch_footprint *point = kl_lua_test(L, 1, &kl_lua_point_type);
  kl_arena *scratch = kl_lua_begin(L, point ? 1 : 2);
  if (point) {
    kl_patch_attachment *hold = kl_lua_attachment(L, scratch, KL_HOLD, point, NULL, 0);
    hold->axes = KL_ALL_AXES;
    hold->holds_rotation = true;
    return push_attached(L, scratch, hold);
  }
  kl_patch *patch = kl_lua_object(L, 1, &kl_lua_patch_type, "k.clamp: the first argument");
  kl_support support = {KL_CLAMP, .axes = KL_ALL_AXES, .rows = 1};
  support.trim_edges = kl_lua_border(L, 2, patch->mesh, "k.clamp: the edge", &support.edge);
  return push_support(L, scratch, patch, support);
}

static kl_patch_part read_edge(lua_State *L, const char *what) {
  kl_patch_part part = {.patch = kl_lua_object(L, 1, &kl_lua_patch_type,
                                               lua_pushfstring(L, "%s: the first argument", what))};
  part.trim_edges =
      kl_lua_border(L, 2, part.patch->mesh, lua_pushfstring(L, "%s: the edge", what), &part.edge);
  return part;
}

static int push_on_edge(lua_State *L, kl_arena *scratch, kl_attachment_kind kind,
                        kl_patch_part part, const kl_value *vector) {
  kl_patch_footprint *edge = kl_lua_footprint_create(
      L, scratch, "", (kl_lua_footprint){KL_ON_EDGE, &part, .part_count = 1});
  kl_patch_attachment *made = kl_lua_attachment(L, scratch, kind, edge, vector, 3);
  made->axes = kind == KL_SPRING ? KL_ALL_AXES : 0;
  return push_attached(L, scratch, made);
}

static int symmetry(lua_State *L) {
  static const char what[] = "k.symmetry: the plane's normal";
  kl_arena *scratch = kl_lua_begin(L, 3);
  const kl_patch_part part = read_edge(L, "k.symmetry");
  kl_value normal[3];
  const unsigned axes = lua_istable(L, 3) ? read_direction(L, 3, scratch, what, normal)
                                          : 1U << kl_lua_choice(L, 3, KL_KEYS("x", "y", "z"), what);
  if (axes == 0) return push_on_edge(L, scratch, KL_MIRROR, part, normal);
  return push_support(
      L, scratch, part.patch,
      (kl_support){KL_SYMMETRY, part.edge, .axes = axes, .rows = 1, .trim_edges = part.trim_edges});
}

static int spring(lua_State *L) {
  static const char what[] = "k.spring: the stiffness { kx, ky, kz }";
  kl_patch_footprint *point = kl_lua_test(L, 1, &kl_lua_point_type);
  kl_arena *scratch = kl_lua_begin(L, 3);
  kl_value stiffness[6] = {0};
  if (!point) {
    const kl_patch_part part = read_edge(L, "k.spring");
    kl_lua_vector(L, 3, scratch, what, 3, stiffness);
    return push_on_edge(L, scratch, KL_SPRING, part, stiffness);
  }
  kl_lua_vector(L, 2, scratch, what, 3, stiffness);
  if (!lua_isnil(L, 3)) kl_lua_options(L, 3, KL_KEYS("rotation"), 0, "k.spring");
  if (kl_lua_option(L, 3, "rotation"))
    kl_lua_per_axis(L, lua_gettop(L), scratch, "k.spring: rotation", stiffness + 3);
  kl_patch_attachment *made = kl_lua_attachment(L, scratch, KL_SPRING, point, stiffness, 6);
  made->axes = KL_ALL_AXES;
  return push_attached(L, scratch, made);
}

static const char *const axis_sets[] = {"", "x", "y", "xy", "z", "xz", "yz", "xyz"};

static int attached_tostring(lua_State *L, const kl_patch_attachment *self) {
  const char *kind =
      self->holds_rotation ? "clamp" : lua_pushfstring(L, "pin in %s", axis_sets[self->axes]);
  if (self->values) {
    kl_lua_try(L, kl_node_evaluate(kl_lua_context(L), self->values));
    const double *v = self->values->value;
    kind = kl_lua_push_format(L, "%s (%g, %g, %g)",
                              self->kind == KL_HOLD     ? "pin along"
                              : self->kind == KL_MIRROR ? "symmetry normal to"
                                                        : "spring",
                              v[0], v[1], v[2]);
  }
  lua_pushfstring(L, "%s at %s", kind, kl_lua_describe_footprint(L, self->footprint));
  return 1;
}

static int support_tostring(lua_State *L) {
  const kl_patch_support *self = kl_lua_self(L, &kl_lua_support_type);
  if (self->attachment) return attached_tostring(L, self->attachment);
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
                            axis_sets[support->axes]);
  const char *rows = support->rows > 1 ? lua_pushfstring(L, ", %d rows", support->rows) : "";
  lua_pushfstring(L, "%s at %s of patch '%s'%s", kind, place, self->patch->name, rows);
  return 1;
}

const kl_lua_type kl_lua_support_type = {
    .name = "support",
    .metamethods = (const luaL_Reg[]){{"__tostring", support_tostring}, {NULL, NULL}}};

void kl_lua_open_support(lua_State *L) {
  static const luaL_Reg functions[] = {
      {"pin", pin}, {"clamp", clamp}, {"symmetry", symmetry}, {"spring", spring}, {NULL, NULL}};
  kl_lua_register(L, &kl_lua_support_type);
  luaL_setfuncs(L, functions, 0);
}
