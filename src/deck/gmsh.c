// Gmsh is given each face as a plane polygon, on its chart and in units of its cells' size. The
// polygon's sides stay whole, so the faces still fit each other. Its point of index i has the tag
// i + 1, counting on through all the faces.
#include <locale.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>

#include "base/program.h"
#include "deck/cells.h"

// Algorithm 6 is the frontal one, and recombination 1 is Blossom.
static const char settings[] =
    "General.NumThreads = 1; Geometry.AutoCoherence = 0; Mesh.Algorithm = 6;\n"
    "Mesh.RecombineAll = 1; Mesh.RecombinationAlgorithm = 1; Mesh.RecombineOptimizeTopology = 5;\n"
    "Mesh.SubdivisionAlgorithm = 0; Mesh.ElementOrder = 1; Mesh.Smoothing = 5;\n"
    "Mesh.MeshSizeMin = 0; Mesh.MeshSizeMax = 1; Mesh.MeshSizeFactor = 1;\n"
    "Mesh.MeshSizeExtendFromBoundary = 1; Mesh.SaveAll = 1; Mesh.Binary = 0;\n";

// Whole numbers are written alike in every locale.
#define NUMBER "%.0fe-9"
static const double nanos = 1e9;

typedef struct job {
  kl_arena *arena;
  kl_bytes script;
  kl_face_cells *faces;
  size_t count;
  size_t *first_tag;  // of each face, less 1
} job;

static kl_status add_text(kl_context *ctx, job *self, const char *text) {
  if (!text) return KL_NO_MEMORY;
  const size_t size = strlen(text);
  KL_GROW(ctx, self->arena, self->script.data, self->script.size + size);
  memcpy(self->script.data + self->script.size, text, size);
  self->script.size += size;
  return KL_OK;
}

#define SAY(...) KL_TRY(add_text(ctx, self, kl_arena_format(ctx, self->arena, __VA_ARGS__)))

static void origin_of(const kl_face_cells *face, double *origin) {
  kl_chart_flatten(&face->plan->chart, face->points[0].uv, origin);
}

// Along a pole, where the grid point stays the same, the middle stands for all.
static kl_status write_loop(kl_context *ctx, job *self, size_t f, size_t loop) {
  const kl_face_cells *face = &self->faces[f];
  const size_t start = face->loop_starts[loop], size = face->loop_starts[loop + 1] - start;
  size_t *tags, count = 0;
  double origin[2], flat[2];
  origin_of(face, origin);
  KL_ALLOC(ctx, self->arena, tags, size / face->stride);
  for (size_t i = 0; i < size; i += face->stride) {
    const kl_face_point *points = face->points + start;
    if (points[(i + size - 1) % size].grid == points[i].grid) continue;
    const size_t at = points[i + 1].grid == points[i].grid ? i + face->stride / 2 : i;
    kl_chart_flatten(&face->plan->chart, points[at].uv, flat);
    tags[count++] = self->first_tag[f] + start + at + 1;
    SAY("Point(%zu) = {" NUMBER ", " NUMBER ", 0};\n", tags[count - 1],
        nanos * (flat[0] - origin[0]) / face->plan->size,
        nanos * (flat[1] - origin[1]) / face->plan->size);
  }
  for (size_t i = 0; i < count; i++)
    SAY("Line(%zu) = {%zu, %zu};\n", tags[i], tags[i], tags[(i + 1) % count]);
  SAY("Curve Loop(%zu) = {", self->first_tag[f] + start + 1);
  for (size_t i = 0; i < count; i++) SAY("%zu%s", tags[i], i + 1 < count ? ", " : "};\n");
  return KL_OK;
}

static kl_status write_face(kl_context *ctx, job *self, size_t f) {
  const kl_face_cells *face = &self->faces[f];
  const size_t loops = face->face->loop_count;
  for (size_t loop = 0; loop < loops; loop++) KL_TRY(write_loop(ctx, self, f, loop));
  SAY("Plane Surface(%zu) = {", f + 1);
  for (size_t loop = 0; loop < loops; loop++)
    SAY("%zu%s", self->first_tag[f] + face->loop_starts[loop] + 1,
        loop + 1 < loops ? ", " : "};\n");
  return KL_OK;
}

static kl_status garbled(kl_context *ctx) {
  return KL_FAIL(ctx, KL_IO_ERROR, "Gmsh gave no mesh that klua can read");
}

// A node of the answer, which is in the format MSH 2.2.
typedef struct gmsh_node {
  double flat[2];
  size_t tag;    // of the point that it stands on, or 0
  size_t index;  // otherwise, among its face's points, once it is there
} gmsh_node;

static size_t take_count(char **text) {
  return strtoul(*text, text, 10);
}

static kl_status take_corner(kl_context *ctx, const job *self, size_t f, gmsh_node *node,
                             size_t *corner) {
  kl_face_cells *face = &self->faces[f];
  if (node->tag > 0) {
    *corner = node->tag - 1 - self->first_tag[f];
    return *corner < face->point_count ? KL_OK : garbled(ctx);
  }
  if (node->index == 0) {
    double flat[2], uv[2];
    origin_of(face, flat);
    kl_axpy(2, face->plan->size, node->flat, flat);
    kl_chart_raise(&face->plan->chart, flat, uv);
    KL_TRY(kl_face_add_point(ctx, face, uv, &node->index));
  }
  *corner = node->index;
  return KL_OK;
}

static kl_status take_element(kl_context *ctx, const job *self, gmsh_node *nodes, size_t node_count,
                              char **text) {
  enum { LINE = 1, TRIANGLE, QUADRANGLE, POINT = 15 };
  take_count(text);
  const size_t type = take_count(text);
  size_t entity = 0;
  if (type != POINT && (type < LINE || type > QUADRANGLE)) return garbled(ctx);
  for (size_t i = 0, tags = take_count(text); i < tags; i++) {
    const size_t tag = take_count(text);
    if (i == 1) entity = tag;
  }
  gmsh_node *corners[4];
  kl_face_cell cell = {.count = type == POINT ? 1 : (int)type + 1};
  for (int i = 0; i < cell.count; i++) {
    const size_t number = take_count(text);
    if (number == 0 || number > node_count) return garbled(ctx);
    corners[i] = &nodes[number - 1];
  }
  if (type == POINT) corners[0]->tag = entity;
  if (cell.count < 3) return KL_OK;
  if (entity == 0 || entity > self->count) return garbled(ctx);
  double area = 0;
  for (int i = 0; i < cell.count; i++) {
    const double *a = corners[i]->flat, *b = corners[(i + 1) % cell.count]->flat;
    area += (a[0] + b[0]) * (b[1] - a[1]);
  }
  for (int i = 0; i < cell.count; i++)
    KL_TRY(take_corner(ctx, self, entity - 1, corners[area > 0 ? i : cell.count - 1 - i],
                       &cell.corners[i]));
  return kl_face_add_cell(ctx, &self->faces[entity - 1], cell);
}

static kl_status take_mesh(kl_context *ctx, const job *self, kl_bytes answer, locale_t plain) {
  char *text = strstr(answer.data, "$Nodes"), *elements = strstr(answer.data, "$Elements");
  if (!text || !elements) return garbled(ctx);
  text += strlen("$Nodes");
  elements += strlen("$Elements");
  const size_t node_count = take_count(&text);
  gmsh_node *nodes;
  if (node_count > answer.size) return garbled(ctx);
  KL_ALLOC(ctx, self->arena, nodes, node_count);
  for (size_t i = 0; i < node_count; i++) {
    if (take_count(&text) != i + 1) return garbled(ctx);
    for (int d = 0; d < 2; d++) nodes[i].flat[d] = strtod_l(text, &text, plain);
    strtod_l(text, &text, plain);
  }
  for (size_t left = take_count(&elements); left > 0; left--)
    KL_TRY(take_element(ctx, self, nodes, node_count, &elements));
  return KL_OK;
}

kl_status kl_faces_fill_by_gmsh(kl_context *ctx, kl_face_cells *faces, size_t count) {
  KL_SCRATCH(scratch);
  job *self = &(job){.arena = &scratch, .faces = faces, .count = count};
  KL_ALLOC(ctx, &scratch, self->first_tag, count + 1);
  KL_TRY(add_text(ctx, self, settings));
  for (size_t f = 0; f < count; f++) {
    const bool is_empty = faces[f].cell_count == 0;
    self->first_tag[f + 1] = self->first_tag[f] + (is_empty ? faces[f].point_count : 0);
    if (is_empty) KL_TRY(write_face(ctx, self, f));
  }
  if (self->first_tag[count] == 0) return KL_OK;
  KL_TRY(add_text(ctx, self, "Transfinite Curve{:} = 2;\n"));

  char *const arguments[] = {"gmsh", "/proc/self/fd/0", "-2",      "-v",
                             "0",    "-nopopup",        "-format", "msh2",
                             "-o",   "/proc/self/fd/1", NULL};
  kl_bytes answer;
  int how;
  KL_TRY(kl_program_run(ctx, &scratch, &(kl_program){arguments, "meshing", "gmsh"}, self->script,
                        &answer, &how));
  if (WIFSIGNALED(how))
    return KL_FAIL(ctx, KL_IO_ERROR, "Gmsh crashed (%s): try another size",
                   strsignal(WTERMSIG(how)));
  const locale_t plain = newlocale(LC_ALL_MASK, "C", NULL);
  if (!plain) return KL_FAIL(ctx, KL_NO_MEMORY, "out of memory");
  const kl_status status = take_mesh(ctx, self, answer, plain);
  freelocale(plain);
  return status;
}
