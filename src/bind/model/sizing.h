// What the bindings of laminates, thickness fields, bounds, modes and pressure tables offer.
#pragma once

#include "bind/model/structure.h"
#include "model/thickness.h"

// One value, or a spline field in any of its forms.
kl_thickness kl_lua_thickness(lua_State *L, int index, kl_arena *arena, const char *what);

// Adds what is known of each ply to the table of a stress, which is on top of the stack.
void kl_lua_add_plies(lua_State *L, kl_arena *arena, const kl_patch *patch, kl_node *stress);

void kl_lua_open_limits(lua_State *L);
void kl_lua_open_pressure_table(lua_State *L);
