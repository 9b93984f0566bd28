#include "view/report.h"

#include "base/embedded.h"
#include "base/file.h"
#include "view/json.h"
#include "view/report_run.h"

// The files of view/report/, and those of three.js; both are listed in report.cmake.
extern const kl_embedded_file kl_embedded_report[], kl_embedded_three[];

bool kl_report_is_available(void) {
  return kl_embedded_three[0].name;
}

static void write_cell(FILE *stream, const char *before, kl_table_cell cell) {
  if (!cell.text) {
    kl_json_number(stream, before, cell.number);
  } else if (!cell.field) {
    kl_json_text(stream, before, cell.text);
  } else {
    fputs(before, stream);
    kl_json_text(stream, "{\"value\":", cell.text);
    kl_json_text(stream, ",\"field\":", cell.field);
    fputc('}', stream);
  }
}

static void write_rows(FILE *stream, const char *before, const kl_table *table) {
  fprintf(stream, "%s[", before);
  for (size_t row = 0; row < table->row_count; row++) {
    fputs(row > 0 ? ",\n[" : "[", stream);
    for (size_t column = 0; column < table->column_count; column++)
      write_cell(stream, column > 0 ? "," : "", table->cells[row * table->column_count + column]);
    fputc(']', stream);
  }
  fputc(']', stream);
}

static void write_table(FILE *stream, const kl_table *table) {
  kl_json_text(stream, "{\"title\":", table->title);
  kl_json_text(stream, ",\"note\":", table->note);
  kl_json_texts(stream, ",\"columns\":", table->columns, table->column_count);
  write_rows(stream, ",\"rows\":", table);
  fputc('}', stream);
}

static void write_plot(FILE *stream, const kl_scene_plot *plot) {
  kl_json_text(stream, "{\"title\":", plot->title);
  kl_json_text(stream, ",\"across\":", plot->across);
  kl_json_position(stream, ",\"loadCase\":", plot->load_case);
  fputs(",\"curves\":[", stream);
  for (size_t c = 0; c < plot->curve_count; c++) {
    kl_json_text(stream, c > 0 ? ",{\"name\":" : "{\"name\":", plot->curves[c].name);
    fputs(",\"points\":[", stream);
    for (size_t i = 0; i < plot->curves[c].count; i++) {
      kl_json_number(stream, i > 0 ? ",[" : "[", plot->curves[c].x[i]);
      kl_json_number(stream, ",", plot->curves[c].y[i]);
      fputc(']', stream);
    }
    fputs("]}", stream);
  }
  fputs("]}", stream);
}

// The members of a JSON object, but for the frames.
static void write_data(FILE *stream, const kl_report *report) {
  const kl_scene *scene = report->scene;
  write_rows(stream, "\"facts\":", &scene->facts);
  kl_json_texts(stream, ",\n\"warnings\":", scene->warnings, scene->warning_count);
  kl_json_texts(stream, ",\n\"loadCases\":", scene->load_cases, scene->load_case_count);
  kl_json_text(stream, ",\n\"firstField\":", scene->first_field);
  fputs(",\n\"tables\":[", stream);
  for (size_t i = 0; i < scene->table_count; i++) {
    if (i > 0) fputs(",\n", stream);
    write_table(stream, scene->tables[i]);
  }
  fputs("],\n\"plots\":[", stream);
  for (size_t i = 0; i < scene->plot_count; i++) {
    if (i > 0) fputs(",\n", stream);
    write_plot(stream, &scene->plots[i]);
  }
  fputc(']', stream);
  if (report->run) kl_report_write_run(stream, ",\n\"run\":", report->run);
}

static size_t size_of(const kl_embedded_file *files) {
  size_t size = 0;
  for (; files->name; files++) size += files->size;
  return size;
}

// The frames get what room the rest leaves them.
static void write_frames(FILE *stream, kl_frames *frames) {
  const size_t taken =
      (size_t)ftell(stream) + size_of(kl_embedded_report) + size_of(kl_embedded_three);
  kl_frames_thin(frames, taken < KL_REPORT_BYTES ? KL_REPORT_BYTES - taken : 0);
  fputs(",\n\"frames\":", stream);
  kl_frames_write(stream, frames);
}

static void write_files(FILE *stream, const kl_embedded_file *files, const char *extension) {
  for (; files->name; files++)
    if (kl_path_has_extension(files->name, extension)) fprintf(stream, "%s\n", files->text);
}

kl_status kl_report_write(kl_context *ctx, const char *path, const kl_report *report) {
  if (!kl_report_is_available())
    return KL_FAIL(ctx, KL_BAD_INPUT,
                   "an HTML report needs three.js, and this klua was built without it: install "
                   "libjs-three, and build klua again");
  KL_OUTPUT(out);
  KL_TRY(kl_output_open(ctx, &out, path));
  fputs(
      "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n"
      "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n"
      "<link rel=\"icon\" href=\"data:,\">\n<title>",
      out.stream);
  kl_write_xml_text(out.stream, report->title);
  fputs("</title>\n<style>\n", out.stream);
  write_files(out.stream, kl_embedded_report, ".css");
  fputs("</style>\n</head>\n<body>\n", out.stream);
  write_files(out.stream, kl_embedded_report, ".html");
  fputs("<script id=\"data\" type=\"application/json\">\n{", out.stream);
  write_data(out.stream, report);
  write_frames(out.stream, report->frames);
  fputs("}\n</script>\n", out.stream);
  fputs("<script>\n// three.js: copyright the three.js authors, under the MIT licence.\n",
        out.stream);
  write_files(out.stream, kl_embedded_three, ".js");
  fputs("</script>\n<script>\n'use strict';\n", out.stream);
  write_files(out.stream, kl_embedded_report, ".js");
  fputs("</script>\n</body>\n</html>\n", out.stream);
  return kl_output_commit(ctx, &out);
}

kl_status kl_report_write_scene(kl_context *ctx, const char *path, const char *title,
                                const kl_scene *scene) {
  KL_SCRATCH(scratch);
  kl_frames *frames;
  KL_TRY(kl_frames_create(ctx, &scratch, &frames));
  KL_TRY(kl_frames_add(ctx, frames, scene, (kl_frame_design){0}));
  return kl_report_write(ctx, path, &(kl_report){title, scene, frames, NULL});
}
