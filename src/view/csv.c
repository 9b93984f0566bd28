#include "view/csv.h"

#include "base/escape.h"
#include "base/file.h"

// What is not a number is left empty.
static void write_numbers(FILE *stream, const double *numbers, size_t count) {
  for (size_t i = 0; i < count; i++) {
    fputc(',', stream);
    if (isfinite(numbers[i])) fprintf(stream, "%.12g", numbers[i] + 0.0);
  }
}

kl_status kl_csv_write(kl_context *ctx, const char *path, const kl_scene *scene) {
  KL_OUTPUT(out);
  KL_TRY(kl_output_open(ctx, &out, path));
  fputs("patch,u,v,x,y,z", out.stream);
  for (const kl_scene_field *field = scene->fields; field < scene->fields + scene->field_count;
       field++)
    for (int c = 0; c < field->components; c++)
      fprintf(out.stream, ",%s", field->columns ? field->columns[c] : field->name);
  fputc('\n', out.stream);
  for (const kl_scene_item *item = scene->items; item < scene->items + scene->item_count; item++) {
    for (size_t i = 0; i < item->mesh.point_count; i++) {
      kl_write_csv_text(out.stream, item->name);
      write_numbers(out.stream, item->mesh.parameters[i], 2);
      write_numbers(out.stream, item->points + 3 * i, 3);
      for (size_t f = 0; f < scene->field_count; f++) {
        const size_t components = (size_t)scene->fields[f].components;
        write_numbers(out.stream, item->values[f].at_points + components * i, components);
      }
      fputc('\n', out.stream);
    }
  }
  return kl_output_commit(ctx, &out);
}
