#include "host/script_file.h"

#include <string.h>
#include <sys/stat.h>

#include "base/file.h"
#include "base/text.h"
#include "bind/runtime/runtime.h"

// Leaves `text` NULL for what Lua's own loader should have: a pipe, which can be read only once, a
// compiled chunk, plain text, and a file that cannot be read.
static kl_status read_if_wide(kl_context *ctx, kl_arena *owner, const char *path, char **text) {
  struct stat found;
  char *bytes;
  size_t size;
  *text = NULL;
  if (!path || stat(path, &found) != 0 || !S_ISREG(found.st_mode) ||
      kl_file_read(ctx, owner, path, &bytes, &size) != KL_OK || bytes[0] == LUA_SIGNATURE[0] ||
      !kl_text_is_wide(bytes, size))
    return KL_OK;
  return kl_text_transcode(ctx, owner, bytes, size, text);
}

int kl_script_file_load(lua_State *L, const char *path) {
  kl_context *ctx = kl_lua_context(L);
  KL_SCRATCH(scratch);
  char *text;
  if (read_if_wide(ctx, &scratch, path, &text) != KL_OK) {
    lua_pushfstring(L, "cannot read %s: %s", path, ctx->message);
    return LUA_ERRFILE;
  }
  if (!text) return luaL_loadfile(L, path);
  if (text[0] == '#') text += strcspn(text, "\n");
  const int status = luaL_loadbufferx(L, text, strlen(text), lua_pushfstring(L, "@%s", path), "t");
  lua_remove(L, -2);
  return status;
}

bool kl_script_file_is_wide_error(const char *message) {
  return message && (strstr(message, ":1: unexpected symbol near '<\\255>'") ||
                     strstr(message, ":1: unexpected symbol near '<\\254>'"));
}
