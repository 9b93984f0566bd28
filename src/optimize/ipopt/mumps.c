// The sequential MUMPS defines stand-ins for MPI's functions, but the loader prefers the host
// program's MPI, and its parallel MUMPS, if it has them. So as this plug-in loads, Ipopt and MUMPS
// are pointed back at the sequential libraries. (RTLD_DEEPBIND would also bypass the host's
// malloc.)
#include <dlfcn.h>
#include <fnmatch.h>
#include <stdbool.h>
#include <string.h>

#include "base/imports.h"

static const char sequential[] = "lib@(*mumps*|mpiseq|pord)_seq*";

static void *sequential_definition(void *plugin, const char *name) {
  Dl_info where;
  void *address = dlsym(plugin, name);
  const bool found = address && dladdr(address, &where);
  return found && fnmatch(sequential, basename(where.dli_fname), FNM_EXTMATCH) == 0 ? address
                                                                                    : NULL;
}

__attribute__((constructor)) static void keep_mumps_sequential(void) {
  Dl_info where;
  void *plugin;  // its handle; dlopen would give that too, but would start Ipopt first
  if (!dladdr1(sequential, &where, &plugin, RTLD_DL_LINKMAP)) return;
  kl_imports_redirect("libipopt.*", sequential_definition, plugin);
  kl_imports_redirect(sequential, sequential_definition, plugin);
}
