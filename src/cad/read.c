#include "base/file.h"
#include "cad/cad.h"
#include "cad/face.h"
#include "cad/protocol.h"
#include "cad/text.h"

typedef struct reader {
  kl_arena *owner;
  const char *path;
  kl_bytes stream;
  double unit;  // the caller's, or 0
  kl_cad_file *file;
} reader;

static kl_status take_unit(kl_context *ctx, reader *r) {
  double unit;
  KL_TRY(kl_cad_take_number(ctx, &r->stream, &unit));
  if (!(unit > 0)) return KL_FAIL(ctx, KL_BAD_INPUT, "its unit of length is not valid");
  if (r->file->unit == 0) r->file->unit = unit;
  if (r->unit > 0 && fabs(unit / r->file->unit - 1) > 1e-9)
    return KL_FAIL(ctx, KL_BAD_INPUT, "its parts have different units, so one cannot replace them");
  return KL_OK;
}

// From the millimetres of the stream. OpenCASCADE takes a file without a unit to be in those.
static double scale(const reader *r) {
  const double millimetre = 1e-3, declared = r->file->unit > 0 ? r->file->unit : millimetre;
  return r->unit > 0 ? millimetre * (r->unit / declared) : millimetre;
}

static double extent(const kl_cad_spline *spline) {
  double farthest = 0;
  for (size_t i = 0; i < spline->space.count; i++)
    farthest = fmax(farthest, kl_vec3_distance(kl_vec3_load(spline->points),
                                               kl_vec3_load(&spline->points[3 * i])));
  return farthest;
}

static kl_status take_face(kl_context *ctx, reader *r) {
  KL_SCRATCH(scratch);
  kl_cad_record record;
  KL_TRY(kl_cad_take_face(ctx, &scratch, &r->stream, scale(r), &record));
  kl_cad_file *file = r->file;
  const int number = (int)file->face_count + 1;
  if (record.name.size == 0)
    KL_ASSIGN_MEMORY(record.name.data, kl_arena_format(ctx, &scratch, "face %d", number));
  kl_cad_face face;
  double gap;
  const kl_status status = kl_cad_build_face(ctx, r->owner, &record, &gap, &face.surface);
  if (status == KL_BAD_INPUT || status == KL_BAD_DESIGN) {
    kl_warn(ctx, "%s: the face after number %zu was dropped: %s", r->path, file->face_count,
            ctx->message);
    return KL_OK;
  }
  KL_TRY(status);
  if (gap > 1e-3 * extent(&record.spline))
    kl_warn(ctx, "%s: the boundary of face %d has a gap of %.3g m, which was closed", r->path,
            number, gap);
  face.surface->face = number;
  KL_ASSIGN_MEMORY(face.kind, kl_arena_format(ctx, r->owner, "%s", record.kind.data));
  KL_GROW(ctx, r->owner, file->faces, file->face_count + 1);
  file->faces[file->face_count++] = face;
  return KL_OK;
}

static kl_status take_records(kl_context *ctx, reader *r) {
  KL_SCRATCH(scratch);
  KL_TRY(kl_cad_take_header(ctx, &r->stream));
  for (;;) {
    size_t record;
    kl_bytes text;
    KL_TRY(kl_cad_take_count(ctx, &r->stream, &record));
    if (record == KL_CAD_END) return KL_OK;
    if (record == KL_CAD_UNIT || record == KL_CAD_FACE) {
      KL_TRY(record == KL_CAD_UNIT ? take_unit(ctx, r) : take_face(ctx, r));
      continue;
    }
    KL_TRY(kl_cad_take_text(ctx, &scratch, &r->stream, &text));
    if (record != KL_CAD_WARNING) return KL_FAIL(ctx, KL_BAD_INPUT, "%s", text.data);
    kl_warn(ctx, "%s: %s", r->path, text.data);
  }
}

static kl_status translate(kl_context *ctx, reader *r, kl_cad_text *text) {
  KL_SCRATCH(scratch);
  KL_TRY(kl_cad_text_clean(ctx, text));
  r->file->format = text->iges ? "IGES" : "STEP";
  text->bytes[text->size] = '\n';
  KL_TRY(kl_cad_run(ctx, &scratch, "read", text->iges ? "iges" : "step",
                    (kl_bytes){text->bytes, text->size + 1}, &r->stream));
  KL_TRY(take_records(ctx, r));
  if (r->file->face_count == 0) return KL_FAIL(ctx, KL_BAD_INPUT, "it has no faces");
  if (r->file->unit == 0 && r->unit == 0)
    return KL_FAIL(ctx, KL_BAD_INPUT, "it declares no unit of length: give `units`");
  return KL_OK;
}

kl_status kl_cad_read(kl_context *ctx, kl_arena *owner, const char *path, double unit,
                      kl_cad_file *file) {
  KL_SCRATCH(scratch);
  kl_cad_text text;
  KL_TRY(kl_file_read(ctx, &scratch, path, &text.bytes, &text.size));
  *file = (kl_cad_file){0};
  const kl_status status =
      translate(ctx, &(reader){.owner = owner, .path = path, .unit = unit, .file = file}, &text);
  return status == KL_OK ? KL_OK : KL_FAIL(ctx, status, "cannot read '%s': %s", path, ctx->message);
}
