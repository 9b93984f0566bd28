#include "base/file.h"
#include "cad/cad.h"
#include "cad/face.h"
#include "cad/protocol.h"
#include "cad/sewing.h"

static const double millimetres = 1e3;

static kl_status put_surfaces(kl_context *ctx, kl_arena *owner, const kl_cad_export *what,
                              kl_bytes *request) {
  for (size_t i = 0; i < what->count; i++) {
    const char *name = what->names[i];
    const kl_status status =
        kl_cad_put_face(ctx, owner, request, millimetres * what->unit, what->surfaces[i], name);
    if (status != KL_OK)
      return KL_FAIL(ctx, status, "surface %zu '%s': %s", i + 1, name ? name : "", ctx->message);
  }
  return kl_cad_put_number(ctx, owner, request, KL_CAD_END);
}

static kl_status translate(kl_context *ctx, kl_arena *owner, bool iges, const kl_cad_export *what,
                           kl_bytes *file) {
  KL_SCRATCH(scratch);
  kl_bytes request = {NULL, 0}, answer;
  kl_coupling **couplings;
  size_t joints = 0, record;
  kl_quilt quilt;
  KL_TRY(kl_cad_put_number(ctx, &scratch, &request, KL_CAD_PROTOCOL));
  if (what->model && !iges)
    KL_TRY(kl_model_couplings(ctx, &scratch, what->model, &couplings, &joints));
  if (joints > 0) {
    KL_TRY(kl_quilt_create(ctx, &scratch, what->model, NULL, 0, &quilt));
    KL_TRY(kl_cad_put_quilt(ctx, &scratch, &request, millimetres * what->unit, &quilt));
  } else {
    KL_TRY(put_surfaces(ctx, &scratch, what, &request));
  }
  KL_TRY(kl_cad_run(ctx, &scratch, joints > 0 ? "sew" : "write", iges ? "iges" : "step", request,
                    &answer));
  KL_TRY(kl_cad_take_header(ctx, &answer));
  KL_TRY(kl_cad_take_count(ctx, &answer, &record));
  KL_TRY(kl_cad_take_text(ctx, owner, &answer, file));
  return record == KL_CAD_FILE ? KL_OK : KL_FAIL(ctx, KL_BAD_INPUT, "%s", file->data);
}

kl_status kl_cad_write(kl_context *ctx, const char *path, const kl_cad_export *what) {
  const bool iges = kl_path_has_extension(path, ".igs") || kl_path_has_extension(path, ".iges");
  if (!iges && !kl_path_has_extension(path, ".stp") && !kl_path_has_extension(path, ".step"))
    return KL_FAIL(ctx, KL_BAD_INPUT,
                   "cannot write '%s': the extension must be .igs, .iges, .stp or .step", path);
  KL_SCRATCH(scratch);
  kl_bytes file;
  const kl_status status = translate(ctx, &scratch, iges, what, &file);
  if (status != KL_OK) return KL_FAIL(ctx, status, "cannot write '%s': %s", path, ctx->message);
  KL_OUTPUT(out);
  KL_TRY(kl_output_open(ctx, &out, path));
  fwrite(file.data, 1, file.size, out.stream);
  return kl_output_commit(ctx, &out);
}
