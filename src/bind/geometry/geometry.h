// What the bindings of curves, surfaces and volumes share. All three hold a kl_geometry.
#pragma once

#include "bind/graph/value.h"
#include "bind/runtime/modules.h"
#include "geometry/geometry.h"

extern const kl_lua_type kl_lua_volume_type;

// A curve, surface or volume, or an error.
kl_geometry *kl_lua_geometry(lua_State *L, int index, const char *what);
kl_geometry *kl_lua_curve_or_surface(lua_State *L, int index, const char *what);
kl_geometry *kl_lua_geometry_self(lua_State *L);

// Pushes it as the type that its dimension calls for, and returns 1.
int kl_lua_push_geometry(lua_State *L, kl_geometry *geometry);

// A list of at most 9 values, as a node.
kl_node *kl_lua_vector_node(lua_State *L, int index, kl_arena *arena, const char *what,
                            size_t count);

// Lists of points, nested `dimension` deep, as one node. `sides` receives the lists' lengths.
kl_node *kl_lua_grid(lua_State *L, int index, kl_arena *arena, const char *what, int dimension,
                     int sides[3]);

// One whole number for every direction, or a list of one for each.
void kl_lua_counts(lua_State *L, int index, int dimension, int low, int high, const char *what,
                   int *counts);

// A list of finite numbers.
double *kl_lua_numbers(lua_State *L, int index, kl_arena *arena, const char *what, size_t *count);

// defer_deviation(geometry, function): the function gives its deviation, when that is first wanted.
int kl_lua_defer_deviation(lua_State *L);

// Adds methods to the types of dimension `lowest` to `highest`.
void kl_lua_add_geometry_methods(lua_State *L, int lowest, int highest, const luaL_Reg *methods);

void kl_lua_open_geometry(lua_State *L);
void kl_lua_open_queries(lua_State *L);
void kl_lua_open_reshaping(lua_State *L);

// Pushes "klua.spline", on which the geometry that is written in Lua builds.
int kl_lua_open_spline(lua_State *L);
