// Files that the build compiles into the library, so that it needs no path to find them.
#pragma once

#include <stddef.h>

// Lists of these end with a NULL name. The text is followed by a zero byte.
typedef struct kl_embedded_file {
  const char *name;
  const char *text;
  size_t size;
} kl_embedded_file;

// All of lua/, by relative path: "klua/web.lua".
extern const kl_embedded_file kl_embedded_lua[];
