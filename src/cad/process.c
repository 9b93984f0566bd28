#include "cad/process.h"

#include <signal.h>
#include <string.h>
#include <sys/wait.h>

#include "base/plugin.h"

static kl_status judge_exit(kl_context *ctx, int how) {
  const int cannot_load = 127;
  if (WIFEXITED(how) && WEXITSTATUS(how) == cannot_load)
    return KL_FAIL(ctx, KL_IO_ERROR, "klua-cad does not start: install OpenCASCADE's libraries");
  if (!WIFSIGNALED(how)) return KL_OK;
  if (WTERMSIG(how) == SIGXCPU)
    return KL_FAIL(ctx, KL_BAD_INPUT, "OpenCASCADE does not finish with it; it may be damaged");
  return KL_FAIL(ctx, KL_BAD_INPUT, "OpenCASCADE crashed on it (%s); it may be damaged",
                 strsignal(WTERMSIG(how)));
}

kl_status kl_cad_run(kl_context *ctx, kl_arena *owner, const char *job, const char *form,
                     kl_bytes input, kl_bytes *answer) {
  const char *program;
  KL_TRY(
      kl_plugin_path(ctx, owner, "klua-cad", "a CAD file", "libocct-data-exchange-dev", &program));
  char *const arguments[] = {(char *)program, (char *)job, (char *)form, NULL};
  int how;
  KL_TRY(kl_program_run(ctx, owner, &(kl_program){arguments, "translating CAD", "klua"}, input,
                        answer, &how));
  return judge_exit(ctx, how);
}
