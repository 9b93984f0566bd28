#pragma once

#include "bind/geometry/geometry.h"
#include "trim/region.h"

// The live region of a surface at the current design.
kl_region kl_lua_region(lua_State *L, kl_arena *arena, const kl_geometry *surface);

// Reads the name of a side or, of a trimmed surface, that of a loop or of one of its edges.
kl_edge_range kl_lua_border(lua_State *L, int index, const kl_geometry *surface, const char *what,
                            kl_edge *side);

// sample_edges(surface): the edges' names, and for each name points { x, y, z, u =, v = } along it.
int kl_lua_sample_edges(lua_State *L);

void kl_lua_open_trim(lua_State *L);
