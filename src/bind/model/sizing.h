// What the bindings of laminates, thickness fields, bounds, modes and pressure tables offer.
#pragma once

#include "bind/model/structure.h"
#include "model/modes.h"
#include "model/peak.h"
#include "model/thickness.h"

// One value, or a spline field in any of its forms.
kl_thickness kl_lua_thickness(lua_State *L, int index, kl_arena *arena, const char *what);

// Adds what is known of each ply to the table of a stress, which is on top of the stack.
void kl_lua_add_plies(lua_State *L, kl_arena *arena, const kl_patch *patch, kl_node *stress);

// What every peak takes, from a method's second argument. That may also have `own_key`, or NULL.
void kl_lua_peak_options(lua_State *L, kl_arena *scratch, const char *what, const char *own_key,
                         kl_peak_options *options);

// How many modes a method's second argument asks for, where that is all it may say.
int kl_lua_mode_count(lua_State *L, const char *what);

// Fills in the last modes under a preload that were asked of the state at `index`: at most its
// buckling and its vibration. Returns how many.
size_t kl_lua_preloaded_modes(lua_State *L, int index, kl_preloaded_modes found[2]);

// Pushes the text that a stiffened panel prints as.
void kl_lua_describe_stiffened(lua_State *L, const struct kl_material *material);

void kl_lua_open_stiffened(lua_State *L);
void kl_lua_open_limits(lua_State *L);
void kl_lua_open_pressure_table(lua_State *L);
