// Lua values that C objects need, such as the functions of k.external.
//
// A reference from the registry would never be collected once such a function refers to its own
// result. So the values sit in a table, the anchor, which C finds by number in a weak table, and
// every userdata keeps alive the anchors of all the objects that its own object holds. The
// collector then sees the true graph of references.
#pragma once

#include "bind/runtime/runtime.h"

// Makes the table on top of the stack an anchor, and returns its number. Store that in an object's
// `anchor`, and keep the table on the stack until the object has been pushed.
uint64_t kl_lua_anchor_new(lua_State *L);

// Pushes an anchor, or nil if it has been collected.
bool kl_lua_anchor_push(lua_State *L, uint64_t number);

// Makes the value at `index` keep alive the anchors that `object` needs.
void kl_lua_anchor_tie(lua_State *L, int index, void *object);

// The same for a binding's scratch arena, which may outlast the userdata of what it holds.
void kl_lua_anchor_tie_scratch(lua_State *L, const kl_arena *scratch, void *object);
