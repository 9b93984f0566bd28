// Each of these registers its types and adds its functions to the table on top of the stack.
#pragma once

#include "bind/runtime/runtime.h"

void kl_lua_open_variable(lua_State *L);
void kl_lua_open_values(lua_State *L);
void kl_lua_open_external(lua_State *L);
void kl_lua_open_timings(lua_State *L);
void kl_lua_open_nurbs(lua_State *L);
void kl_lua_open_intersection(lua_State *L);
void kl_lua_open_structure(lua_State *L);
void kl_lua_open_path(lua_State *L);
void kl_lua_open_collapse(lua_State *L);
void kl_lua_open_aero(lua_State *L);
void kl_lua_open_results(lua_State *L);
void kl_lua_open_refinement(lua_State *L);
void kl_lua_open_optimizer(lua_State *L);
void kl_lua_open_cad(lua_State *L);
void kl_lua_open_output(lua_State *L);

// Pushes "klua.check": the readers of bind/runtime/arguments.h, for modules written in Lua.
int kl_lua_open_check(lua_State *L);

// Pushes "klua.table".
int kl_lua_open_table(lua_State *L);

// The types that bindings in other files take as arguments.
extern const kl_lua_type kl_lua_curve_type, kl_lua_surface_type;  // kl_geometry
extern const kl_lua_type kl_lua_patch_type, kl_lua_intersection_type;
extern const kl_lua_type kl_lua_model_type, kl_lua_state_type;
