#include "bind/runtime/runtime.h"

kl_status kl_lua_protect(lua_State *L, lua_CFunction body, void *data, int argument_count,
                         const char *what) {
  kl_context *ctx = kl_lua_context(L);
  lua_pushcfunction(L, body);
  lua_pushlightuserdata(L, data);
  lua_rotate(L, -argument_count - 2, 2);
  const int result = lua_pcall(L, argument_count + 1, 0, 0);
  if (result == LUA_OK) return KL_OK;
  if (atomic_load(&ctx->interrupted)) return KL_FAIL(ctx, KL_INTERRUPTED, "interrupted");
  const kl_status status = result == LUA_ERRMEM ? KL_NO_MEMORY : KL_SCRIPT_ERROR;
  if (lua_type(L, -1) == LUA_TSTRING)
    return KL_FAIL(ctx, status, "%s failed: %s", what, lua_tostring(L, -1));
  return KL_FAIL(ctx, status, "%s failed, with a %s as its error", what, luaL_typename(L, -1));
}
