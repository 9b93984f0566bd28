// Heavy or optional libraries sit behind plug-ins, which are loaded on first use and then stay.
// A plug-in (see klua_add_plugin) exports one symbol: a constant table of its functions.
#pragma once

#include "base/memory.h"

// In the plug-in: `KL_PLUGIN(kl_cad_functions) = {read, write};`
#ifdef __cplusplus
#define KL_PLUGIN(type) extern "C" __attribute__((visibility("default"))) const type kl_plugin
#else
#define KL_PLUGIN(type) __attribute__((visibility("default"))) const type kl_plugin
#endif

// Points `functions` at the table of the plug-in `name`. `purpose` and `packages` are for the
// message if it is missing: "reading a CAD file", "libocct-data-exchange-dev".
kl_status kl_plugin_load(kl_context *ctx, const char *name, const char *purpose,
                         const char *packages, const void **functions);

// The path of a file among the plug-ins, such as a helper program, or the same message.
kl_status kl_plugin_path(kl_context *ctx, kl_arena *owner, const char *file, const char *purpose,
                         const char *packages, const char **path);
