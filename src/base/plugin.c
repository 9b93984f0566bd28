#include "base/plugin.h"

#include <dlfcn.h>
#include <limits.h>
#include <link.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/fork.h"
#include "base/stand_ins.h"

// Relative to the library, to the installed host, and to the host in the build tree.
static const char *const folders[] = {"klua", "../" KLUA_LIBDIR "/klua", KLUA_LIBDIR "/klua"};

// The folder of the program or library that holds this code.
static bool find_home(char home[PATH_MAX]) {
  Dl_info info;
  struct link_map *map;
  if (!dladdr1(folders, &info, (void **)&map, RTLD_DL_LINKMAP)) return false;
  if (!map->l_name[0]) {
    if (!realpath("/proc/self/exe", home)) return false;
    *strrchr(home, '/') = '\0';
    return true;
  }
  // The library's name may be relative to a working directory that has since changed, and a link.
  char origin[PATH_MAX], path[2 * PATH_MAX];
  if (dlinfo(map, RTLD_DI_ORIGIN, origin) != 0) return false;
  snprintf(path, sizeof path, "%s/%s", origin, basename(map->l_name));
  if (!realpath(path, home)) return false;
  *strrchr(home, '/') = '\0';
  return true;
}

kl_status kl_plugin_path(kl_context *ctx, kl_arena *owner, const char *file, const char *purpose,
                         const char *packages, const char **path) {
  char home[PATH_MAX];
  if (!find_home(home))
    return KL_FAIL(ctx, KL_IO_ERROR, "%s needs a plug-in, but klua cannot find its own folder",
                   purpose);
  for (size_t i = 0; i < sizeof folders / sizeof *folders; i++) {
    *path = kl_arena_format(ctx, owner, "%s/%s/%s", home, folders[i], file);
    if (!*path) return KL_NO_MEMORY;
    if (access(*path, F_OK) == 0) return KL_OK;
  }
  return KL_FAIL(ctx, KL_BAD_INPUT,
                 "%s needs the plug-in '%s', and this klua was built without it: install %s, and "
                 "build klua again",
                 purpose, file, packages);
}

// The lock keeps other threads from using a library before it has its stand-ins.
static void *load(kl_context *ctx, const char *path) {
  static pthread_mutex_t loading = PTHREAD_MUTEX_INITIALIZER;
  KL_HOLD_FORKS(ctx);
  pthread_mutex_lock(&loading);
  void *library = dlopen(path, RTLD_NOW | RTLD_NOLOAD);
  if (!library && (library = dlopen(path, RTLD_NOW | RTLD_LOCAL | RTLD_NODELETE)))
    kl_stand_ins_install();
  pthread_mutex_unlock(&loading);
  return library;
}

kl_status kl_plugin_load(kl_context *ctx, const char *name, const char *purpose,
                         const char *packages, const void **functions) {
  KL_SCRATCH(scratch);
  const char *file = kl_arena_format(ctx, &scratch, "%s.so", name), *path;
  KL_TRY(file ? kl_plugin_path(ctx, &scratch, file, purpose, packages, &path) : KL_NO_MEMORY);
  void *library = load(ctx, path);
  *functions = library ? dlsym(library, "kl_plugin") : NULL;
  if (*functions) return KL_OK;
  return KL_FAIL(ctx, KL_IO_ERROR, "%s needs the plug-in '%s', which does not load: %s. Install %s",
                 purpose, file, dlerror(), packages);
}
