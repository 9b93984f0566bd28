#include "base/file.h"
#include "cad/cad.h"
#include "cad/loops.h"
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

static kl_status take_loops(kl_context *ctx, kl_arena *owner, kl_bytes *stream, kl_cad_loop **loops,
                            size_t *count) {
  KL_TRY(kl_cad_take_count(ctx, stream, count));
  KL_ALLOC(ctx, owner, *loops, *count + 1);
  for (kl_cad_loop *loop = *loops; loop < *loops + *count; loop++) {
    KL_TRY(kl_cad_take_count(ctx, stream, &loop->count));
    KL_ALLOC(ctx, owner, loop->curves, loop->count + 1);
    for (size_t c = 0; c < loop->count; c++)
      KL_TRY(kl_cad_take_spline(ctx, owner, stream, 1, &loop->curves[c]));
  }
  return KL_OK;
}

static double extent(const kl_cad_spline *spline) {
  double farthest = 0;
  for (size_t i = 0; i < spline->space.count; i++)
    farthest = fmax(farthest, kl_vec3_distance(kl_vec3_load(spline->points),
                                               kl_vec3_load(&spline->points[3 * i])));
  return farthest;
}

static kl_status build_face(kl_context *ctx, reader *r, const kl_cad_spline *spline,
                            const char *name, kl_cad_loop *loops, size_t loop_count,
                            kl_geometry **surface) {
  KL_TRY(kl_cad_geometry(ctx, r->owner, spline, name, surface));
  (*surface)->face = (int)r->file->face_count + 1;
  if (loop_count == 0) return KL_OK;
  double gap;
  KL_TRY(kl_cad_trim(ctx, r->owner, *surface, loops, loop_count, &gap, surface));
  if (gap > 1e-3 * extent(spline))
    kl_warn(ctx, "%s: the boundary of face %d has a gap of %.3g m, which was closed", r->path,
            (*surface)->face, gap);
  return KL_OK;
}

static kl_status take_face(kl_context *ctx, reader *r) {
  KL_SCRATCH(scratch);
  kl_bytes name, kind;
  size_t marks, loop_count;
  kl_cad_spline spline;
  kl_cad_loop *loops;
  KL_TRY(kl_cad_take_text(ctx, &scratch, &r->stream, &name));
  KL_TRY(kl_cad_take_text(ctx, r->owner, &r->stream, &kind));
  KL_TRY(kl_cad_take_count(ctx, &r->stream, &marks));
  KL_TRY(kl_cad_take_spline(ctx, &scratch, &r->stream, scale(r), &spline));
  KL_TRY(take_loops(ctx, &scratch, &r->stream, &loops, &loop_count));

  kl_cad_file *file = r->file;
  if (name.size == 0)
    KL_ASSIGN_MEMORY(name.data, kl_arena_format(ctx, &scratch, "face %zu", file->face_count + 1));
  kl_geometry *surface;
  const kl_status status = build_face(ctx, r, &spline, name.data, loops, loop_count, &surface);
  if (status == KL_BAD_INPUT || status == KL_BAD_DESIGN) {
    kl_warn(ctx, "%s: the face after number %zu was dropped: %s", r->path, file->face_count,
            ctx->message);
    return KL_OK;
  }
  KL_TRY(status);
  surface->hidden = marks & KL_CAD_HIDDEN;
  surface->construction = marks & KL_CAD_CONSTRUCTION;
  KL_GROW(ctx, r->owner, file->faces, file->face_count + 1);
  file->faces[file->face_count++] = (kl_cad_face){surface, kind.data, marks & KL_CAD_SOLID};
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
  KL_TRY(kl_cad_run(ctx, &scratch, "read", text->iges, (kl_bytes){text->bytes, text->size + 1},
                    &r->stream));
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
