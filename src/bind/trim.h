#pragma once

#include "bind/geometry.h"
#include "spline/region.h"

// The live region of a surface at the current design.
kl_region kl_lua_region(lua_State *L, kl_arena *arena, const kl_geometry *surface);

// sample_edges(surface): the edges' names, and for each name points { x, y, z, u =, v = } along it.
int kl_lua_sample_edges(lua_State *L);

void kl_lua_open_trim(lua_State *L);
