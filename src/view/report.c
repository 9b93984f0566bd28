#include "view/report.h"

#include <stdarg.h>
#include <string.h>

#include "base/embedded.h"
#include "base/escape.h"
#include "base/file.h"
#include "view/report_run.h"

// The files of view/report/, and those of three.js; both are listed in report.cmake.
extern const kl_embedded_file kl_embedded_report[], kl_embedded_three[];

bool kl_report_is_available(void) {
  return kl_embedded_three[0].name;
}

kl_status kl_report_add_fact(kl_context *ctx, kl_arena *owner, kl_report *report, const char *name,
                             const char *format, ...) {
  char text[KL_MESSAGE_SIZE];
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(text, sizeof text, format, arguments);
  va_end(arguments);
  kl_report_table *facts = &report->facts;
  KL_GROW(ctx, owner, facts->cells, 2 * facts->row_count + 2);
  facts->cells[2 * facts->row_count] = name;
  KL_COPY(ctx, owner, facts->cells[2 * facts->row_count + 1], text, strlen(text) + 1);
  facts->column_count = 2;
  facts->row_count++;
  return KL_OK;
}

static void write_rows(FILE *stream, const kl_report_table *table) {
  fputc('[', stream);
  for (size_t row = 0; row < table->row_count; row++) {
    fputs(row > 0 ? ",\n[" : "[", stream);
    for (size_t column = 0; column < table->column_count; column++) {
      if (column > 0) fputc(',', stream);
      kl_write_json_string(stream, table->cells[row * table->column_count + column]);
    }
    fputc(']', stream);
  }
  fputc(']', stream);
}

static void write_data(FILE *stream, const kl_report *report) {
  fputs("<script id=\"data\" type=\"application/json\">\n{\"facts\":", stream);
  write_rows(stream, &report->facts);
  fputs(",\n\"tables\":[", stream);
  for (size_t i = 0; i < report->table_count; i++) {
    fputs(i > 0 ? ",\n{\"title\":" : "{\"title\":", stream);
    kl_write_json_string(stream, report->tables[i].title);
    fputs(",\"rows\":", stream);
    write_rows(stream, &report->tables[i]);
    fputc('}', stream);
  }
  fputs("],\n", stream);
  if (report->run) kl_report_write_run(stream, report->run, report->frames);
  kl_frames_write(stream, report->frames);
  fputs("}\n</script>\n", stream);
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
  write_data(out.stream, report);
  fputs("<script>\n// three.js: copyright the three.js authors, under the MIT licence.\n",
        out.stream);
  write_files(out.stream, kl_embedded_three, ".js");
  fputs("</script>\n<script>\n'use strict';\n", out.stream);
  write_files(out.stream, kl_embedded_report, ".js");
  fputs("</script>\n</body>\n</html>\n", out.stream);
  return kl_output_commit(ctx, &out);
}

kl_status kl_report_write_scene(kl_context *ctx, const char *path, kl_report report,
                                const kl_scene *scene) {
  KL_SCRATCH(scratch);
  kl_frames *frames;
  KL_TRY(kl_frames_create(ctx, &scratch, &frames));
  KL_TRY(kl_frames_add(ctx, frames, scene, 0));
  report.frames = frames;
  return kl_report_write(ctx, path, &report);
}
