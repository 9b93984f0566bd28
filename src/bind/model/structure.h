// What the bindings of materials, patches, supports, loads, models and states share.
#pragma once

#include "bind/geometry/geometry.h"
#include "model/response.h"

extern const kl_lua_type kl_lua_material_type, kl_lua_support_type, kl_lua_load_type,
    kl_lua_coupling_type, kl_lua_point_type, kl_lua_mass_type, kl_lua_bond_type;

// The objects of an option that is one object or nested lists of them.
void *kl_lua_object_or_list(lua_State *L, int index, kl_arena *arena, const kl_lua_type *type,
                            const char *what, size_t *count);

// Pushes the metatable of the lists of loads that klua returns, which can be factored. Lua modules
// get it as "klua.load_list".
void kl_lua_push_load_list_type(lua_State *L);

// Pushes the volume or mass of some patches, and returns 1.
int kl_lua_push_bulk(lua_State *L, kl_arena *scratch, kl_model *model, bool weighed);

// state:displacement(patch, u, v)
int kl_lua_state_displacement(lua_State *L);

void kl_lua_open_material(lua_State *L);
void kl_lua_open_patch(lua_State *L);
void kl_lua_open_support(lua_State *L);
void kl_lua_open_load(lua_State *L);
void kl_lua_open_point(lua_State *L);
void kl_lua_open_readings(lua_State *L);
void kl_lua_open_coupling(lua_State *L);
void kl_lua_open_model(lua_State *L);
void kl_lua_open_state(lua_State *L);
void kl_lua_open_findings(lua_State *L);
