// klua: shape optimization of thin-walled structures on their CAD geometry.
#ifndef KLUA_H
#define KLUA_H

struct lua_State;

// Pushes the module table. Call it as luaL_requiref(L, "klua", luaopen_klua, 0).
int luaopen_klua(struct lua_State *L);

#endif
