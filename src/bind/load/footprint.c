#include "bind/load/footprint.h"

#include "graph/arithmetic.h"

static kl_value *read_bounds(lua_State *L, kl_arena *scratch, const char *what,
                             kl_lua_footprint given, size_t *count) {
  const char *name = lua_pushfstring(L, "%s: within", what);
  kl_lua_require(L, "klua.cad.place");
  lua_getfield(L, -1, "bounds");
  lua_pushvalue(L, given.within);
  kl_lua_push(L, &kl_lua_patch_type, given.parts->patch);
  lua_pushstring(L, name);
  lua_call(L, 3, 1);
  return kl_lua_values(L, lua_gettop(L), scratch, name, count);
}

kl_patch_footprint *kl_lua_footprint_create(lua_State *L, kl_arena *scratch, const char *what,
                                            kl_lua_footprint given) {
  kl_context *ctx = kl_lua_context(L);
  size_t count = 0;
  const kl_value *bounds = given.within ? read_bounds(L, scratch, what, given, &count) : NULL;
  kl_value *numbers = kl_lua_alloc(L, scratch, KL_FOOTPRINT_BOUNDS + count, sizeof *numbers);
  for (size_t i = 0; i < count; i++) numbers[KL_FOOTPRINT_BOUNDS + i] = bounds[i];
  for (size_t i = 0; given.at && i < 3; i++) numbers[KL_FOOTPRINT_AT + i] = given.at[i];
  for (size_t i = 0; given.uv && i < 2; i++) numbers[KL_FOOTPRINT_UV + i] = given.uv[i];
  kl_patch_footprint *made = kl_lua_new(L, scratch, sizeof *made, NULL);
  kl_arena *arena = &made->object.arena;
  made->kind = given.kind;
  made->has_at = given.at != NULL;
  made->part_count = given.part_count;
  made->parts = kl_lua_alloc(L, arena, given.part_count, sizeof *made->parts);
  for (size_t i = 0; i < given.part_count; i++) {
    made->parts[i] = given.parts[i];
    kl_lua_try(L, kl_arena_hold(ctx, arena, given.parts[i].patch));
  }
  for (size_t i = KL_FOOTPRINT_UV; i < KL_FOOTPRINT_BOUNDS + count; i++)
    made->moves |= numbers[i].node && numbers[i].node->varies;
  kl_lua_try(L, kl_node_pack(ctx, arena, numbers, KL_FOOTPRINT_BOUNDS + count, &made->numbers));
  return made;
}

const char *kl_lua_describe_footprint(lua_State *L, const kl_patch_footprint *footprint) {
  if (footprint->name) return lua_pushfstring(L, "point '%s'", footprint->name);
  kl_lua_try(L, kl_node_evaluate(kl_lua_context(L), footprint->numbers));
  const kl_patch_part *part = footprint->parts;
  const double *uv = footprint->numbers->value + KL_FOOTPRINT_UV;
  const char *where =
      footprint->kind == KL_ON_POINT ? kl_lua_push_format(L, "(%g, %g) of ", uv[0], uv[1])
      : footprint->kind == KL_ON_EDGE
          ? lua_pushfstring(
                L, "edge %s of ",
                kl_border_name(part->patch->mesh->trim, part->edge, part->trim_edges).text)
          : "";
  const char *more = footprint->part_count > 1
                         ? kl_lua_push_format(L, " and %zu more", footprint->part_count - 1)
                         : "";
  return lua_pushfstring(L, "%spatch '%s'%s%s", where, part->patch->name, more,
                         footprint->numbers->size > KL_FOOTPRINT_BOUNDS ? ", within a place" : "");
}

kl_patch_attachment *kl_lua_attachment(lua_State *L, kl_arena *scratch, kl_attachment_kind kind,
                                       kl_patch_footprint *footprint, const kl_value *values,
                                       size_t count) {
  kl_patch_attachment *made = kl_lua_new(L, scratch, sizeof *made, footprint);
  made->kind = kind;
  made->footprint = footprint;
  if (count > 0)
    kl_lua_try(L,
               kl_node_pack(kl_lua_context(L), &made->object.arena, values, count, &made->values));
  return made;
}

void kl_lua_parameters(lua_State *L, int index, kl_arena *scratch, const char *what, kl_value *uv) {
  kl_lua_vector(L, index, scratch, lua_pushfstring(L, "%s: the point { u, v }", what), 2, uv);
  const char *name = lua_pushfstring(L, "%s: each of u and v", what);
  for (int d = 0; d < 2; d++) {
    lua_rawgeti(L, index, d + 1);
    if (!uv[d].node) uv[d].number = kl_lua_parameter(L, -1, name);
  }
}

void kl_lua_per_axis(lua_State *L, int index, kl_arena *scratch, const char *what,
                     kl_value *values) {
  if (lua_istable(L, index))
    kl_lua_vector(L, index, scratch, what, 3, values);
  else
    values[0] = values[1] = values[2] = kl_lua_value(L, index, scratch, what);
}
