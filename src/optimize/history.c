#include "optimize/history.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/escape.h"
#include "base/file.h"

static const char leading_columns[] =
    "iteration,objective,violation,stationarity,step,evaluations,seconds";
enum { LEADING_COUNT = 7 };

static void write_row(FILE *stream, const kl_run *run, const kl_iteration *row) {
  fprintf(stream, "%zu,", row->number);
  kl_write_json_number(stream, row->objective);
  fprintf(stream, ",%.6g,%.6g,%.6g,%zu,%.3f", row->violation, row->stationarity, row->step,
          row->evaluations, row->seconds);
  for (size_t i = 0; i < run->problem->variable_count; i++) {
    fputc(',', stream);
    kl_write_json_number(stream, row->variables[i]);
  }
  if (run->mesh_count > 1) fprintf(stream, ",%zu", kl_run_unknowns(run, row->number));
  fputc('\n', stream);
}

kl_status kl_history_write(kl_context *ctx, const char *path, const kl_run *run) {
  KL_OUTPUT(out);
  KL_TRY(kl_output_open(ctx, &out, path));
  fputs(leading_columns, out.stream);
  for (size_t i = 0; i < run->problem->variable_count; i++) {
    fputc(',', out.stream);
    kl_write_csv_text(out.stream, run->problem->names[i]);
  }
  if (run->mesh_count > 1) fputs(",unknowns", out.stream);
  fputc('\n', out.stream);
  for (size_t k = 0; k < run->history_count; k++) write_row(out.stream, run, &run->history[k]);
  return kl_output_commit(ctx, &out);
}

// Numbers have a decimal point whatever the host's locale, until the enclosing block ends.
static locale_t use_plain_locale(void) {
  const locale_t plain = newlocale(LC_ALL_MASK, "C", (locale_t)0);
  return plain ? uselocale(plain) : plain;
}
static void restore_locale(const locale_t *callers) {
  if (*callers) freelocale(uselocale(*callers));
}
#define PLAIN_LOCALE \
  const locale_t callers __attribute__((cleanup(restore_locale), unused)) = use_plain_locale()

kl_status kl_history_append(kl_context *ctx, const char *path, const kl_run *run) {
  PLAIN_LOCALE;
  FILE *stream = access(path, F_OK) == 0 ? fopen(path, "ae") : NULL;
  if (!stream) return kl_history_write(ctx, path, run);
  const long length = ftell(stream);
  write_row(stream, run, &run->history[run->history_count - 1]);
  const bool failed = ferror(stream);
  if (fclose(stream) == 0 && !failed) return KL_OK;
  char buffer[128];
  const char *reason = strerror_r(errno, buffer, sizeof buffer);
  const bool whole = truncate(path, length) == 0;
  return KL_FAIL(ctx, KL_IO_ERROR, "cannot write '%.800s': %s%s", path, reason,
                 whole ? "" : "; its last row may be cut short");
}

// A name in the header may hold a line end, between quotes.
static const char *skip_header(const char *text) {
  if (strncmp(text, leading_columns, sizeof leading_columns - 1) != 0) return NULL;
  for (bool quoted = false; *text; text++) {
    quoted ^= *text == '"';
    if (*text == '\n' && !quoted) return text + 1;
  }
  return NULL;
}

// Returns the next line, or NULL unless this one is whole.
static const char *parse_row(const char *text, size_t count, double *numbers) {
  for (size_t k = 0; k < count; k++) {
    char *end;
    numbers[k] = strtod(text, &end);
    if (end == text || (k >= LEADING_COUNT && !isfinite(numbers[k]))) return NULL;
    if (k + 1 == count && *end == ',') end += 1 + strspn(end + 1, "0123456789");  // the unknowns
    if (k + 1 == count && *end == '\r') end++;
    if (*end != (k + 1 < count ? ',' : '\n')) return NULL;
    text = end + 1;
  }
  return text;
}

kl_status kl_history_parse(kl_context *ctx, const char *text, size_t end, kl_run *run) {
  PLAIN_LOCALE;
  KL_SCRATCH(scratch);
  const size_t count = LEADING_COUNT + run->problem->variable_count;
  double *row, previous = -1;
  KL_ALLOC(ctx, &scratch, row, count);
  for (text = skip_header(text); text && (text = parse_row(text, count, row)); previous = row[0]) {
    if (!(row[0] > previous && row[0] < (double)end && row[0] == floor(row[0]))) break;
    if (!(row[5] >= 0 && row[5] < 1e15)) break;
    KL_TRY(kl_run_record(ctx, run,
                         (kl_iteration){.number = (size_t)row[0],
                                        .objective = row[1],
                                        .violation = row[2],
                                        .stationarity = row[3],
                                        .step = row[4],
                                        .evaluations = (size_t)row[5],
                                        .seconds = row[6],
                                        .variables = row + LEADING_COUNT}));
  }
  return KL_OK;
}
