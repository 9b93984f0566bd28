#include "model/findings.h"

#include "bind/model/structure.h"
#include "bind/runtime/arguments.h"
#include "bind/runtime/modules.h"

static int findings_tostring(lua_State *L) {
  luaL_checktype(L, 1, LUA_TTABLE);
  luaL_Buffer text;
  luaL_buffinit(L, &text);
  const lua_Integer count = (lua_Integer)lua_rawlen(L, 1);
  if (count == 0) luaL_addstring(&text, "the check found nothing amiss");
  for (lua_Integer i = 1; i <= count; i++) {
    if (i > 1) luaL_addchar(&text, '\n');
    lua_rawgeti(L, 1, i);
    luaL_tolstring(L, -1, NULL);
    lua_remove(L, -2);
    luaL_addvalue(&text);
  }
  luaL_pushresult(&text);
  return 1;
}

static int model_check(lua_State *L) {
  kl_model *model = kl_lua_self(L, &kl_lua_model_type);
  kl_arena *scratch = kl_lua_begin(L, 1);
  kl_findings findings;
  kl_lua_try(L, kl_model_check(kl_lua_context(L), scratch, model, &findings));
  lua_createtable(L, (int)findings.count, 0);
  for (size_t i = 0; i < findings.count; i++) {
    lua_pushstring(L, findings.texts[i]);
    lua_rawseti(L, -2, (lua_Integer)i + 1);
  }
  lua_createtable(L, 0, 1);
  lua_pushcfunction(L, findings_tostring);
  lua_setfield(L, -2, "__tostring");
  lua_setmetatable(L, -2);
  return 1;
}

void kl_lua_open_findings(lua_State *L) {
  kl_lua_add_methods(L, &kl_lua_model_type,
                     (const luaL_Reg[]){{"check", model_check}, {NULL, NULL}});
}
