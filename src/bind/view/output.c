// Pictures of models and states, and the tools of a script: k.options and k.help.
#include "bind/model/sizing.h"
#include "bind/results/results.h"
#include "bind/runtime/arguments.h"
#include "bind/runtime/modules.h"
#include "bind/view/workbench.h"
#include "deck/deck.h"
#include "view/snapshot.h"

static int model_write(lua_State *L) {
  const kl_subject subject = {.model = kl_lua_self(L, &kl_lua_model_type)};
  kl_lua_begin(L, 2);
  const char *path = kl_lua_string(L, 2, "model:write: the path");
  kl_lua_try(L, kl_snapshot_write(kl_lua_context(L), path, subject));
  return 0;
}

static int write_deck(lua_State *L, kl_state *state, const char *path) {
  if (!lua_isnil(L, 3)) kl_lua_options(L, 3, KL_KEYS("size"), 0, "state:write, of a deck");
  const double size = kl_lua_option(L, 3, "size") ? kl_lua_positive(L, -1, "state:write: size") : 0;
  kl_lua_try(L, kl_deck_write(kl_lua_context(L), path, state, size));
  return 0;
}

static int state_write(lua_State *L) {
  kl_state *state = kl_lua_self(L, &kl_lua_state_type);
  kl_arena *scratch = kl_lua_begin(L, 3);
  kl_context *ctx = kl_lua_context(L);
  const char *path = kl_lua_string(L, 2, "state:write: the path");
  if (kl_deck_is_path(path)) return write_deck(L, state, path);
  kl_preloaded_modes preloaded[2];
  kl_subject subject = {state->model, &state, 1, preloaded,
                        .preloaded_count = kl_lua_preloaded_modes(L, 1, preloaded)};
  kl_sensitivity sensitivity;
  kl_lua_try(L, kl_snapshot_check_path(ctx, path));
  if (!lua_isnil(L, 3)) kl_lua_options(L, 3, KL_KEYS("sensitivity"), 0, "state:write");
  if (kl_lua_option(L, 3, "sensitivity")) {
    sensitivity =
        kl_lua_sensitivity(L, lua_gettop(L), scratch, state->model, "state:write: sensitivity");
    subject.sensitivity = &sensitivity;
  }
  kl_lua_try(L, kl_snapshot_write(ctx, path, subject));
  return 0;
}

// Upvalue: the name of a module that returns a function. Start-up need not compile it.
static int call_module(lua_State *L) {
  kl_lua_require(L, lua_tostring(L, lua_upvalueindex(1)));
  lua_insert(L, 1);
  lua_call(L, lua_gettop(L) - 1, LUA_MULTRET);
  return lua_gettop(L);
}

static void export_lazily(lua_State *L, const char *name) {
  lua_pushfstring(L, "klua.%s", name);
  lua_pushcclosure(L, call_module, 1);
  lua_setfield(L, -2, name);
}

void kl_lua_open_output(lua_State *L) {
  kl_lua_add_methods(L, &kl_lua_model_type,
                     (const luaL_Reg[]){{"write", model_write}, {NULL, NULL}});
  kl_lua_add_methods(L, &kl_lua_state_type,
                     (const luaL_Reg[]){{"write", state_write}, {NULL, NULL}});
  luaL_requiref(L, "klua.reflect", kl_lua_open_reflect, false);
  luaL_requiref(L, "klua.view", kl_lua_open_view, false);
  lua_pop(L, 2);
  export_lazily(L, "options");
  export_lazily(L, "help");
}
