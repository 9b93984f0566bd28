// What the bindings of points, supports and loads share.
#pragma once

#include "bind/model/structure.h"

typedef struct kl_lua_footprint {
  kl_footprint_kind kind;
  const kl_patch_part *parts;
  size_t part_count;
  const kl_value *uv, *at;  // each may be NULL
  int within;               // where on the stack the place is that bounds it, or 0
} kl_lua_footprint;

kl_patch_footprint *kl_lua_footprint_create(lua_State *L, kl_arena *scratch, const char *what,
                                            kl_lua_footprint given);

// Pushes "point 'lug'" or "edge u0 of patch 'skin'", and returns it.
const char *kl_lua_describe_footprint(lua_State *L, const kl_patch_footprint *footprint);

kl_patch_attachment *kl_lua_attachment(lua_State *L, kl_arena *scratch, kl_attachment_kind kind,
                                       kl_patch_footprint *footprint, const kl_value *values,
                                       size_t count);

// A { u, v } of the function `what`.
void kl_lua_parameters(lua_State *L, int index, kl_arena *scratch, const char *what, kl_value *uv);

// Three values, or one for all three axes.
void kl_lua_per_axis(lua_State *L, int index, kl_arena *scratch, const char *what,
                     kl_value *values);
