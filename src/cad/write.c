#include "base/file.h"
#include "cad/cad.h"
#include "cad/face.h"
#include "cad/protocol.h"

static kl_status translate(kl_context *ctx, kl_arena *owner, bool iges, double unit,
                           kl_geometry *const *surfaces, const char *const *names, size_t count,
                           kl_bytes *file) {
  KL_SCRATCH(scratch);
  kl_bytes request = {NULL, 0}, answer;
  KL_TRY(kl_cad_put_number(ctx, &scratch, &request, KL_CAD_PROTOCOL));
  for (size_t i = 0; i < count; i++) {
    const kl_status status =
        kl_cad_put_face(ctx, &scratch, &request, 1e3 * unit, surfaces[i], names[i]);
    if (status != KL_OK)
      return KL_FAIL(ctx, status, "surface %zu '%s': %s", i + 1, names[i] ? names[i] : "",
                     ctx->message);
  }
  KL_TRY(kl_cad_put_number(ctx, &scratch, &request, KL_CAD_END));
  KL_TRY(kl_cad_run(ctx, &scratch, "write", iges ? "iges" : "step", request, &answer));
  size_t record;
  KL_TRY(kl_cad_take_header(ctx, &answer));
  KL_TRY(kl_cad_take_count(ctx, &answer, &record));
  KL_TRY(kl_cad_take_text(ctx, owner, &answer, file));
  return record == KL_CAD_FILE ? KL_OK : KL_FAIL(ctx, KL_BAD_INPUT, "%s", file->data);
}

kl_status kl_cad_write(kl_context *ctx, const char *path, double unit, kl_geometry *const *surfaces,
                       const char *const *names, size_t count) {
  const bool iges = kl_path_has_extension(path, ".igs") || kl_path_has_extension(path, ".iges");
  if (!iges && !kl_path_has_extension(path, ".stp") && !kl_path_has_extension(path, ".step"))
    return KL_FAIL(ctx, KL_BAD_INPUT,
                   "cannot write '%s': the extension must be .igs, .iges, .stp or .step", path);
  KL_SCRATCH(scratch);
  kl_bytes file;
  const kl_status status = translate(ctx, &scratch, iges, unit, surfaces, names, count, &file);
  if (status != KL_OK) return KL_FAIL(ctx, status, "cannot write '%s': %s", path, ctx->message);
  KL_OUTPUT(out);
  KL_TRY(kl_output_open(ctx, &out, path));
  fwrite(file.data, 1, file.size, out.stream);
  return kl_output_commit(ctx, &out);
}
