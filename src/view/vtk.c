#include "view/vtk.h"

#include <string.h>

#include "base/base64.h"
#include "base/escape.h"
#include "base/file.h"

enum { VTK_LINE = 3, VTK_TRIANGLE = 5 };

typedef enum cell_number { PATCH, INTERSECTION, INTERSECTION_KIND } cell_number;

static size_t cell_count(const kl_scene_item *item) {
  if (!item->is_curve) return item->mesh.triangle_count;
  return item->mesh.point_count > 0 ? item->mesh.point_count - 1 : 0;
}

static size_t corner_count(const kl_scene_item *item) {
  return item->is_curve ? 2 : 3;
}

// 1, 2 or 3; 0 for what is no intersection.
static int32_t kind_number(const kl_scene_item *item) {
  static const char *const kinds[] = {"interior-interior", "interior-edge", "edge-edge"};
  for (int32_t i = 0; item->layer && i < 3; i++)
    if (strcmp(item->layer, kinds[i]) == 0) return i + 1;
  return 0;
}

static void begin_file(FILE *stream, const char *type) {
  fprintf(stream,
          "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n"
          "<VTKFile type=\"%s\" version=\"1.0\" byte_order=\"%s\" header_type=\"UInt64\">\n<%s>\n",
          type, __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__ ? "BigEndian" : "LittleEndian", type);
}

static void begin_array(kl_base64 *data, const char *type, const char *name, int components,
                        uint64_t bytes) {
  fprintf(data->stream, "<DataArray type=\"%s\" Name=\"", type);
  kl_write_xml_text(data->stream, name);
  if (components > 1) fprintf(data->stream, "\" NumberOfComponents=\"%d", components);
  fputs("\" format=\"binary\">", data->stream);
  kl_base64_write(data, &bytes, sizeof bytes);
}

static void end_array(kl_base64 *data) {
  kl_base64_finish(data);
  fputs("</DataArray>\n", data->stream);
}

// Names are those of arrays, since some readers take no arrays of strings.
static void write_names(FILE *stream, const kl_scene *scene) {
  fputs("<FieldData>\n", stream);
  size_t numbers[2] = {0, 0};
  for (const kl_scene_item *item = scene->items; item < scene->items + scene->item_count; item++) {
    if (item->layer && !kind_number(item)) continue;
    const size_t number = ++numbers[item->is_curve];
    fprintf(stream,
            "<DataArray type=\"Int32\" Name=\"%s %zu: ", item->is_curve ? "intersection" : "patch",
            number);
    kl_write_xml_text(stream, item->name);
    fprintf(stream, "\" NumberOfTuples=\"1\" format=\"ascii\">%zu</DataArray>\n", number);
  }
  fputs("</FieldData>\n", stream);
}

// A field of the scene or, for NULL, the points themselves. An item that lacks it has NaN.
static void write_at_points(kl_base64 *data, const kl_scene *scene, const kl_scene_field *field,
                            size_t point_count) {
  const int components = field ? field->components : 3;
  const size_t point_size = (size_t)components * sizeof(double);
  begin_array(data, "Float64", field ? field->name : "Points", components,
              point_count * point_size);
  for (const kl_scene_item *item = scene->items; item < scene->items + scene->item_count; item++) {
    const double *numbers =
        field ? kl_scene_values_of(item, (size_t)(field - scene->fields)).at_points : item->points;
    if (numbers) kl_base64_write(data, numbers, item->mesh.point_count * point_size);
    for (size_t i = 0; !numbers && i < item->mesh.point_count; i++)
      kl_base64_write(data, (const double[]){NAN, NAN, NAN}, point_size);
  }
  end_array(data);
}

static void write_at_cells(kl_base64 *data, const kl_scene *scene, cell_number which,
                           size_t total) {
  static const char *const names[] = {"patch", "intersection", "intersection_kind"};
  begin_array(data, "Int32", names[which], 1, total * sizeof(int32_t));
  int32_t counted = 0;
  for (const kl_scene_item *item = scene->items; item < scene->items + scene->item_count; item++) {
    const bool applies = which == PATCH ? !item->layer : kind_number(item) > 0;
    const int32_t number = !applies                     ? 0
                           : which == INTERSECTION_KIND ? kind_number(item)
                                                        : ++counted;
    for (size_t i = 0; i < cell_count(item); i++) kl_base64_write(data, &number, sizeof number);
  }
  end_array(data);
}

static void write_cells(kl_base64 *data, const kl_scene *scene, size_t total, size_t corner_total) {
  const kl_scene_item *const end = scene->items + scene->item_count;
  begin_array(data, "Int32", "connectivity", 1, corner_total * sizeof(int32_t));
  size_t first = 0;
  for (const kl_scene_item *item = scene->items; item < end; item++) {
    for (size_t i = 0; i < cell_count(item); i++) {
      int32_t corners[3];
      for (size_t c = 0; c < corner_count(item); c++)
        corners[c] = (int32_t)(first + (item->is_curve ? i + c : item->mesh.triangles[i][c]));
      kl_base64_write(data, corners, corner_count(item) * sizeof *corners);
    }
    first += item->mesh.point_count;
  }
  end_array(data);

  begin_array(data, "Int32", "offsets", 1, total * sizeof(int32_t));
  int32_t offset = 0;
  for (const kl_scene_item *item = scene->items; item < end; item++) {
    for (size_t i = 0; i < cell_count(item); i++) {
      offset += (int32_t)corner_count(item);
      kl_base64_write(data, &offset, sizeof offset);
    }
  }
  end_array(data);

  begin_array(data, "UInt8", "types", 1, total);
  for (const kl_scene_item *item = scene->items; item < end; item++) {
    const uint8_t type = item->is_curve ? VTK_LINE : VTK_TRIANGLE;
    for (size_t i = 0; i < cell_count(item); i++) kl_base64_write(data, &type, sizeof type);
  }
  end_array(data);
}

// The first vector field is marked, so that ParaView's Warp By Vector takes it unasked.
static void write_point_data(kl_base64 *data, const kl_scene *scene, size_t point_count) {
  fputs("<PointData", data->stream);
  for (size_t f = 0; f < scene->field_count; f++) {
    if (!scene->fields[f].is_vector) continue;
    fprintf(data->stream, " Vectors=\"%s\"", scene->fields[f].name);
    break;
  }
  fputs(">\n", data->stream);
  for (size_t f = 0; f < scene->field_count; f++)
    write_at_points(data, scene, &scene->fields[f], point_count);
  fputs("</PointData>\n", data->stream);
}

kl_status kl_vtu_write(kl_context *ctx, const char *path, const kl_scene *scene) {
  size_t points = 0, cells = 0, corners = 0;
  for (const kl_scene_item *item = scene->items; item < scene->items + scene->item_count; item++) {
    points += item->mesh.point_count;
    cells += cell_count(item);
    corners += cell_count(item) * corner_count(item);
  }
  KL_OUTPUT(out);
  KL_TRY(kl_output_open(ctx, &out, path));
  kl_base64 data = {.stream = out.stream};
  begin_file(out.stream, "UnstructuredGrid");
  write_names(out.stream, scene);
  fprintf(out.stream, "<Piece NumberOfPoints=\"%zu\" NumberOfCells=\"%zu\">\n", points, cells);
  write_point_data(&data, scene, points);
  fputs("<CellData>\n", out.stream);
  for (cell_number which = PATCH; which <= INTERSECTION_KIND; which++)
    write_at_cells(&data, scene, which, cells);
  fputs("</CellData>\n<Points>\n", out.stream);
  write_at_points(&data, scene, NULL, points);
  fputs("</Points>\n<Cells>\n", out.stream);
  write_cells(&data, scene, cells, corners);
  fputs("</Cells>\n</Piece>\n</UnstructuredGrid>\n</VTKFile>\n", out.stream);
  return kl_output_commit(ctx, &out);
}

kl_status kl_pvd_write(kl_context *ctx, const char *path, const kl_vtk_step *steps, size_t count) {
  KL_OUTPUT(out);
  KL_TRY(kl_output_open(ctx, &out, path));
  begin_file(out.stream, "Collection");
  for (size_t i = 0; i < count; i++) {
    fprintf(out.stream, "<DataSet timestep=\"%zu\" part=\"0\" file=\"", steps[i].time);
    kl_write_xml_text(out.stream, steps[i].file);
    fputs("\"/>\n", out.stream);
  }
  fputs("</Collection>\n</VTKFile>\n", out.stream);
  return kl_output_commit(ctx, &out);
}
