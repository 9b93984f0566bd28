#include "view/frames.h"

#include <stdlib.h>

#include "base/base64.h"
#include "view/json.h"

enum { NOT_A_NUMBER = 0xFFFF };

// By kl_glyph; see report/glyphs.js.
static const char *const glyph_names[] = {"arrow", "moment", "cone", "coil",
                                          "block", "ball",   "link", "ring"};

typedef struct packer {
  FILE *stream;
  kl_frames *frames;
  size_t slot;  // of the next array, among the hashes
  kl_base64 data;
} packer;

static uint64_t hash_of(char form, const void *array, size_t size) {
  uint64_t hash = size << 8 | (unsigned char)form;
  for (size_t i = 0; i < size; i += sizeof(uint32_t)) {
    uint32_t word;
    memcpy(&word, (const char *)array + i, sizeof word);
    hash = (hash ^ word) * 0x9E3779B97F4A7C15u;
    hash ^= hash >> 32;
  }
  return hash;
}

// Returns false if the array is whole already, since the first frame has it in this slot.
static bool begin_array(packer *out, const char *before, char form, const void *array,
                        size_t size) {
  const kl_frames *frames = out->frames;
  const size_t slot = out->slot++;
  const uint64_t hash = hash_of(form, array, size);
  if (frames->count == 0) frames->hashes[slot] = hash;
  const bool repeats =
      frames->count > 0 && slot < frames->hash_count && frames->hashes[slot] == hash;
  fprintf(out->stream, "%s{\"packed\":\"%zu:%s", before, slot, repeats ? "\"}" : "");
  if (!repeats) kl_base64_write(&out->data, (char[8]){form}, 8);
  return !repeats;
}

static void end_array(packer *out) {
  kl_base64_finish(&out->data);
  fputs("\"}", out->stream);
}

static void pack_exact(packer *out, const char *before, const void *doubles, size_t size) {
  if (!begin_array(out, before, 'd', doubles, size)) return;
  kl_base64_write(&out->data, doubles, size);
  end_array(out);
}

// The least and the greatest of each component, as doubles; then each number's place between them.
static void pack_rounded(packer *out, const char *before, const double *numbers, size_t count,
                         int components) {
  const size_t total = count * (size_t)components;
  if (!begin_array(out, before, (char)('0' + components), numbers, total * sizeof *numbers)) return;
  double range[3][2] = {{INFINITY, -INFINITY}, {INFINITY, -INFINITY}, {INFINITY, -INFINITY}};
  for (size_t i = 0; i < total; i++) {
    double *bounds = range[i % (size_t)components];
    if (isfinite(numbers[i]) && numbers[i] < bounds[0]) bounds[0] = numbers[i];
    if (isfinite(numbers[i]) && numbers[i] > bounds[1]) bounds[1] = numbers[i];
  }
  kl_base64_write(&out->data, range, (size_t)components * sizeof *range);
  for (size_t i = 0; i < total; i++) {
    const double *bounds = range[i % (size_t)components], width = bounds[1] - bounds[0];
    const double place = width > 0 ? (numbers[i] - bounds[0]) / width : 0;
    const uint16_t code =
        isfinite(numbers[i]) ? (uint16_t)lround(place * (NOT_A_NUMBER - 1)) : NOT_A_NUMBER;
    kl_base64_write(&out->data, &code, sizeof code);
  }
  end_array(out);
}

static size_t index_width(const kl_tessellation *mesh) {
  return mesh->point_count <= 0x10000 ? 2 : 4;
}

static void pack_indices(packer *out, const char *before, const uint32_t *indices, size_t count,
                         size_t width) {
  if (!begin_array(out, before, width == 2 ? 's' : 'i', indices, count * sizeof *indices)) return;
  for (size_t i = 0; i < count; i++) {
    const uint16_t narrow = (uint16_t)indices[i];
    kl_base64_write(&out->data, width == 2 ? (const void *)&narrow : &indices[i], width);
  }
  end_array(out);
}

// A curve needs only the fields that move it.
static bool is_packed(const kl_scene *scene, const kl_scene_item *item, size_t field) {
  return scene->fields[field].title && kl_scene_values_of(item, field).at_points &&
         (!item->is_curve || scene->fields[field].is_vector);
}

static void pack_item(packer *out, const kl_scene *scene, const kl_scene_item *item) {
  const kl_tessellation *mesh = &item->mesh;
  FILE *stream = out->stream;
  kl_json_text(stream, "{\"name\":", item->name);
  if (item->label) kl_json_text(stream, ",\"label\":", item->label);
  if (item->layer) kl_json_text(stream, ",\"layer\":", item->layer);
  if (item->is_troubled) kl_json_flag(stream, ",\"isTroubled\":", true);
  if (item->is_curve) fprintf(stream, ",\"hosts\":[%zu,%zu]", item->hosts[0], item->hosts[1]);
  kl_json_position(stream, ",\"loadCase\":", item->load_case);
  pack_rounded(out, ",\"points\":", item->points, mesh->point_count, 3);
  pack_indices(out, ",\"triangles\":", (const uint32_t *)mesh->triangles, 3 * mesh->triangle_count,
               index_width(mesh));
  pack_indices(out, ",\"segments\":", (const uint32_t *)mesh->segments, 2 * mesh->segment_count,
               index_width(mesh));
  fputs(",\"fields\":{", stream);
  for (size_t f = 0, packed = 0; f < scene->field_count; f++) {
    if (!is_packed(scene, item, f)) continue;
    const kl_scene_field *field = &scene->fields[f];
    kl_json_text(stream, packed++ > 0 ? "," : "", field->name);
    pack_rounded(out, ":[", item->values[f].at_points, mesh->point_count, field->components);
    if (!item->is_curve)
      pack_exact(out, ",", item->values[f].extremes,
                 (size_t)kl_extremes_count(field) * sizeof(kl_extremes));
    fputc(']', stream);
  }
  fputs("}}", stream);
}

static void pack_field(FILE *stream, const kl_scene_field *field) {
  kl_json_text(stream, "{\"name\":", field->name);
  kl_json_text(stream, ",\"title\":", field->title);
  if (field->note) kl_json_text(stream, ",\"note\":", field->note);
  if (field->shape) kl_json_text(stream, ",\"shape\":", field->shape);
  if (field->suffixes)
    kl_json_texts(stream, ",\"suffixes\":", field->suffixes, (size_t)field->components);
  if (field->is_vector) kl_json_flag(stream, ",\"isVector\":", true);
  if (field->is_signed) kl_json_flag(stream, ",\"isSigned\":", true);
  if (field->is_mode) kl_json_flag(stream, ",\"isMode\":", true);
  kl_json_position(stream, ",\"loadCase\":", field->load_case);
  fprintf(stream, ",\"components\":%d}", field->components);
}

static void pack_symbol(packer *out, const kl_scene_symbol *symbol) {
  kl_json_text(out->stream, "{\"name\":", symbol->name);
  kl_json_text(out->stream, ",\"layer\":", symbol->layer);
  kl_json_text(out->stream, ",\"glyph\":", glyph_names[symbol->glyph]);
  kl_json_position(out->stream, ",\"loadCase\":", symbol->load_case);
  kl_json_position(out->stream, ",\"host\":", symbol->host);
  if (symbol->unit > 0) kl_json_number(out->stream, ",\"unit\":", symbol->unit);
  pack_rounded(out, ",\"points\":", symbol->points, symbol->count, 3);
  pack_rounded(out, ",\"vectors\":", symbol->vectors, symbol->count, 3);
  fputc('}', out->stream);
}

static void pack_frame(packer *out, const kl_scene *scene, kl_frame_design design) {
  FILE *stream = out->stream;
  fprintf(stream, "{\"iteration\":%zu", design.iteration);
  if (design.variable_count > 0)
    pack_exact(out, ",\"variables\":", design.variables, design.variable_count * sizeof(double));
  fputs(",\n\"fields\":[", stream);
  for (size_t f = 0, packed = 0; f < scene->field_count; f++) {
    if (!scene->fields[f].title) continue;
    if (packed++ > 0) fputs(",\n", stream);
    pack_field(stream, &scene->fields[f]);
  }
  fputs("],\n\"items\":[", stream);
  for (size_t i = 0; i < scene->item_count; i++) {
    if (i > 0) fputs(",\n", stream);
    pack_item(out, scene, &scene->items[i]);
  }
  fputs("],\n\"symbols\":[", stream);
  for (size_t i = 0; i < scene->symbol_count; i++) {
    if (i > 0) fputs(",\n", stream);
    pack_symbol(out, &scene->symbols[i]);
  }
  fputs("]}", stream);
}

size_t kl_frame_size(const kl_scene *scene, int more_components) {
  enum { PER_ARRAY = 100 };  // its name and its range
  const size_t more = (size_t)more_components;
  size_t bytes = 0;
  for (const kl_scene_item *item = scene->items; item < scene->items + scene->item_count; item++) {
    size_t arrays = 3 + more / 2, components = 3 + more, extremes = more;
    for (size_t f = 0; f < item->value_count; f++) {
      if (!is_packed(scene, item, f)) continue;
      arrays++;
      components += (size_t)scene->fields[f].components;
      extremes += (size_t)kl_extremes_count(&scene->fields[f]);
    }
    const kl_tessellation *mesh = &item->mesh;
    bytes += PER_ARRAY * arrays + 2 * components * mesh->point_count +
             (item->is_curve ? 0 : extremes * sizeof(kl_extremes)) +
             index_width(mesh) * (3 * mesh->triangle_count + 2 * mesh->segment_count);
  }
  for (size_t i = 0; i < scene->symbol_count; i++)
    bytes += 3 * PER_ARRAY + 12 * scene->symbols[i].count;
  for (size_t f = 0; f < scene->field_count; f++) bytes += scene->fields[f].title ? PER_ARRAY : 0;
  return bytes * 4 / 3;
}

static void drop(kl_frames *frames, size_t index) {
  kl_frame *list = frames->list;
  kl_arena_clear(&list[index].arena);
  memmove(list + index, list + index + 1, (--frames->count - index) * sizeof *list);
  list[frames->count] = (kl_frame){0};
}

void kl_frames_drop_last(kl_frames *frames) {
  drop(frames, frames->count - 1);
}

// The frame whose loss leaves the smallest gap, for its age: designs change most early on.
static size_t least_missed(const kl_frames *frames) {
  const kl_frame *list = frames->list;
  size_t chosen = 1;
  double least = INFINITY;
  for (size_t i = 1; i + 1 < frames->count; i++) {
    const double gap = fabs((double)list[i + 1].iteration - (double)list[i - 1].iteration);
    const double loss = gap / (10 + (double)list[i].iteration);
    if (loss < least) least = loss, chosen = i;
  }
  return chosen;
}

static size_t total_size(const kl_frames *frames) {
  size_t total = 0;
  for (size_t i = 0; i < frames->count; i++) total += frames->list[i].size + 2;
  return total;
}

void kl_frames_thin(kl_frames *frames, size_t bytes) {
  while (frames->count > 2 && total_size(frames) > bytes) drop(frames, least_missed(frames));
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
                        kl_frame_design design) {
  kl_arena *arena = &frames->object.arena;
  if (frames->count == 0)
    KL_ALLOC(ctx, arena, frames->hashes,
             1 + scene->item_count * (3 + 2 * scene->field_count) + 2 * scene->symbol_count);
  KL_GROW(ctx, arena, frames->list, frames->count + 1);
  kl_frame *frame = &frames->list[frames->count];
  char *buffer = NULL;
  packer out = {.stream = open_memstream(&buffer, &frame->size), .frames = frames};
  bool written = out.stream;
  if (out.stream) {
    out.data.stream = out.stream;
    pack_frame(&out, scene, design);
    written = !ferror(out.stream);
    written &= fclose(out.stream) == 0 && buffer;
  }
  frame->text = written ? kl_arena_copy(ctx, &frame->arena, buffer, frame->size + 1, 1) : NULL;
  free(buffer);
  if (!frame->text) return KL_FAIL(ctx, KL_NO_MEMORY, "not enough memory for the report");
  frame->iteration = design.iteration;
  if (frames->count++ == 0) frames->hash_count = out.slot;
  kl_frames_thin(frames, KL_REPORT_BYTES);
  return KL_OK;
}

void kl_frames_write(FILE *stream, const kl_frames *frames) {
  fputc('[', stream);
  for (size_t i = 0; i < frames->count; i++)
    fprintf(stream, "%s%s", i > 0 ? ",\n" : "", frames->list[i].text);
  fputc(']', stream);
}
