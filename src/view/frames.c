#include "view/frames.h"

#include <stdlib.h>
#include <string.h>

#include "base/base64.h"
#include "base/escape.h"

enum { MESH_ARRAYS = 3 };  // points, triangles and segments
enum { MAX_BYTES = 7 << 20, LEAST_FRAMES = 4, NOT_A_NUMBER = 0xFFFF };

typedef struct packer {
  FILE *stream;
  kl_frames *frames;
  size_t slot;  // of the next array, among the hashes
} packer;

static uint64_t hash_of(const void *array, size_t size) {
  uint64_t hash = size;
  for (size_t i = 0; i < size; i += sizeof(uint32_t)) {
    uint32_t word;
    memcpy(&word, (const char *)array + i, sizeof word);
    hash = (hash ^ word) * 0x9E3779B97F4A7C15u;
    hash ^= hash >> 32;
  }
  return hash;
}

// Writes null if the first frame has this array in this place.
static bool repeats_first_frame(packer *out, const void *array, size_t size) {
  const kl_frames *frames = out->frames;
  const size_t slot = out->slot++;
  const uint64_t hash = hash_of(array, size);
  if (frames->count == 0) frames->hashes[slot] = hash;
  const bool repeats =
      frames->count > 0 && slot < frames->hash_count && frames->hashes[slot] == hash;
  if (repeats) fputs("null", out->stream);
  return repeats;
}

// The least and the greatest of each component, as doubles; then each number's place between them.
static void pack_numbers(packer *out, const double *numbers, size_t count, int components) {
  const size_t total = count * (size_t)components;
  if (repeats_first_frame(out, numbers, total * sizeof *numbers)) return;
  double range[3][2] = {{INFINITY, -INFINITY}, {INFINITY, -INFINITY}, {INFINITY, -INFINITY}};
  for (size_t i = 0; i < total; i++) {
    double *bounds = range[i % (size_t)components];
    if (isfinite(numbers[i]) && numbers[i] < bounds[0]) bounds[0] = numbers[i];
    if (isfinite(numbers[i]) && numbers[i] > bounds[1]) bounds[1] = numbers[i];
  }
  kl_base64 data = {.stream = out->stream};
  fputc('"', out->stream);
  kl_base64_write(&data, range, (size_t)components * sizeof *range);
  for (size_t i = 0; i < total; i++) {
    const double *bounds = range[i % (size_t)components], width = bounds[1] - bounds[0];
    const double place = width > 0 ? (numbers[i] - bounds[0]) / width : 0;
    const uint16_t code =
        isfinite(numbers[i]) ? (uint16_t)lround(place * (NOT_A_NUMBER - 1)) : NOT_A_NUMBER;
    kl_base64_write(&data, &code, sizeof code);
  }
  kl_base64_finish(&data);
  fputc('"', out->stream);
}

// A byte that gives their width, 2 or 4, and then the indices.
static void pack_indices(packer *out, const uint32_t *indices, size_t count, size_t point_count) {
  if (repeats_first_frame(out, indices, count * sizeof *indices)) return;
  const uint8_t width = point_count <= 0x10000 ? 2 : 4;
  kl_base64 data = {.stream = out->stream};
  fputc('"', out->stream);
  kl_base64_write(&data, &width, 1);
  for (size_t i = 0; i < count; i++) {
    const uint16_t narrow = (uint16_t)indices[i];
    kl_base64_write(&data, width == 2 ? (const void *)&narrow : &indices[i], width);
  }
  kl_base64_finish(&data);
  fputc('"', out->stream);
}

static void write_member(FILE *stream, const char *key, const char *text) {
  if (!text) return;
  fprintf(stream, "\"%s\":", key);
  kl_write_json_string(stream, text);
  fputc(',', stream);
}

static void pack_item(packer *out, const kl_scene *scene, const kl_scene_item *item) {
  const kl_tessellation *mesh = &item->mesh;
  fputc('{', out->stream);
  write_member(out->stream, "name", item->name);
  write_member(out->stream, "label", item->label);
  write_member(out->stream, "kind", item->kind);
  if (item->kind) fprintf(out->stream, "\"hosts\":[%zu,%zu],", item->hosts[0], item->hosts[1]);
  fputs("\"arrays\":[", out->stream);
  pack_numbers(out, item->points, mesh->point_count, 3);
  fputc(',', out->stream);
  pack_indices(out, (const uint32_t *)mesh->triangles, 3 * mesh->triangle_count, mesh->point_count);
  fputc(',', out->stream);
  pack_indices(out, (const uint32_t *)mesh->segments, 2 * mesh->segment_count, mesh->point_count);
  for (size_t f = 0; f < scene->field_count; f++) {
    if (!scene->fields[f].title) continue;
    fputc(',', out->stream);
    pack_numbers(out, item->fields[f], mesh->point_count, scene->fields[f].components);
  }
  fputs("]}", out->stream);
}

static void pack_items(packer *out, const kl_scene *scene) {
  for (size_t i = 0; i < scene->item_count; i++) {
    if (i > 0) fputs(",\n", out->stream);
    pack_item(out, scene, &scene->items[i]);
  }
}

static void pack_fields(packer *out, const kl_scene *scene) {
  const char *separator = "";
  for (const kl_scene_field *field = scene->fields; field < scene->fields + scene->field_count;
       field++) {
    if (!field->title) continue;
    fprintf(out->stream, "%s{", separator);
    write_member(out->stream, "name", field->name);
    write_member(out->stream, "title", field->title);
    write_member(out->stream, "shape", field->shape < 0 ? NULL : scene->fields[field->shape].name);
    fprintf(out->stream, "\"components\":%d}", field->components);
    separator = ",";
  }
}

static kl_status pack(kl_context *ctx, kl_arena *owner, kl_frames *frames, const kl_scene *scene,
                      void (*write)(packer *, const kl_scene *), const char **text) {
  char *buffer = NULL;
  size_t size = 0;
  packer out = {.stream = open_memstream(&buffer, &size), .frames = frames};
  bool written = out.stream;
  if (out.stream) {
    write(&out, scene);
    written = !ferror(out.stream);
    written &= fclose(out.stream) == 0 && buffer;
  }
  *text = written ? kl_arena_copy(ctx, owner, buffer, size + 1, 1) : NULL;
  free(buffer);
  return *text ? KL_OK : KL_FAIL(ctx, KL_NO_MEMORY, "not enough memory for the report");
}

// Drops the frame whose loss leaves the smallest gap, for its age: designs change most early on.
static void drop_a_frame(kl_frames *frames) {
  kl_frame *list = frames->list;
  size_t chosen = 1;
  double least = INFINITY;
  for (size_t i = 1; i + 1 < frames->count; i++) {
    const double gap = fabs((double)list[i + 1].iteration - (double)list[i - 1].iteration);
    const double loss = gap / (10 + (double)list[i].iteration);
    if (loss < least) least = loss, chosen = i;
  }
  kl_arena_clear(&list[chosen].arena);
  memmove(list + chosen, list + chosen + 1, (--frames->count - chosen) * sizeof *list);
  list[frames->count] = (kl_frame){0};
}

static size_t total_size(const kl_frames *frames) {
  size_t total = 0;
  for (size_t i = 0; i < frames->count; i++) total += frames->list[i].size;
  return total;
}

static void clear_frames(kl_object *object) {
  kl_frames *frames = (kl_frames *)object;
  for (size_t i = 0; i < frames->count; i++) kl_arena_clear(&frames->list[i].arena);
}

kl_status kl_frames_create(kl_context *ctx, kl_arena *owner, kl_frames **frames) {
  KL_NEW(ctx, owner, *frames);
  (*frames)->object.finalize = clear_frames;
  return KL_OK;
}

kl_status kl_frames_add(kl_context *ctx, kl_frames *frames, const kl_scene *scene,
                        size_t iteration) {
  kl_arena *arena = &frames->object.arena;
  if (frames->count == 0) {
    frames->hash_count = scene->item_count * (MESH_ARRAYS + scene->field_count);
    KL_ALLOC(ctx, arena, frames->hashes, frames->hash_count);
    KL_TRY(pack(ctx, arena, frames, scene, pack_fields, &frames->fields));
  }
  KL_GROW(ctx, arena, frames->list, frames->count + 1);
  kl_frame *frame = &frames->list[frames->count];
  KL_TRY(pack(ctx, &frame->arena, frames, scene, pack_items, &frame->text));
  frame->iteration = iteration;
  frame->size = strlen(frame->text);
  frames->count++;
  while (frames->count > LEAST_FRAMES && total_size(frames) > MAX_BYTES) drop_a_frame(frames);
  return KL_OK;
}

void kl_frames_write(FILE *stream, const kl_frames *frames) {
  fprintf(stream, "\"fields\":[%s],\n\"frames\":[", frames->fields ? frames->fields : "");
  for (size_t i = 0; i < frames->count; i++)
    fprintf(stream, "%s{\"iteration\":%zu,\"items\":[\n%s]}", i > 0 ? ",\n" : "",
            frames->list[i].iteration, frames->list[i].text);
  fputc(']', stream);
}
