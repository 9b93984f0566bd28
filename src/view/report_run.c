#include "view/report_run.h"

#include <math.h>

#include "base/escape.h"

static void write_number(FILE *stream, const char *before, double number) {
  fputs(before, stream);
  kl_write_json_number(stream, number);
}

static void write_text(FILE *stream, const char *before, const char *text) {
  fputs(before, stream);
  kl_write_json_string(stream, text ? text : "");
}

static const kl_iteration *find_iteration(const kl_run *run, size_t number) {
  for (size_t i = 0; i < run->history_count; i++)
    if (run->history[i].number == number) return &run->history[i];
  return NULL;
}

static void write_history(FILE *stream, const kl_run *run) {
  fputs(",\n\"history\":[", stream);
  for (size_t i = 0; i < run->history_count; i++) {
    const kl_iteration *iteration = &run->history[i];
    fprintf(stream, "%s{\"number\":%zu", i > 0 ? ",\n" : "", iteration->number);
    write_number(stream, ",\"objective\":", iteration->objective);
    write_number(stream, ",\"violation\":", iteration->violation);
    write_number(stream, ",\"stationarity\":", iteration->stationarity);
    fputc('}', stream);
  }
  fputc(']', stream);
}

// With its value in each frame but the last, which shows the best design.
static void write_variable(FILE *stream, const kl_run *run, size_t index, const kl_frames *frames) {
  const kl_variable *variable = run->problem->variables[index];
  write_text(stream, "{\"name\":", run->problem->names[index]);
  write_number(stream, ",\"lower\":", variable->lower);
  write_number(stream, ",\"upper\":", variable->upper);
  write_number(stream, ",\"start\":", run->initial_variables[index]);
  write_number(stream, ",\"best\":", run->variables[index]);
  fputs(",\"frames\":[", stream);
  for (size_t f = 0; f + 1 < frames->count; f++) {
    const kl_iteration *iteration = find_iteration(run, frames->list[f].iteration);
    if (f > 0) fputc(',', stream);
    if (iteration)
      fprintf(stream, "%.6g", iteration->variables[index]);
    else
      fputs("null", stream);
  }
  fputs("]}", stream);
}

static void write_active_constraints(FILE *stream, const kl_run *run) {
  const kl_problem *problem = run->problem;
  fprintf(stream, ",\n\"constraintCount\":%zu,\"active\":[", problem->stated_count - 1);
  const char *opening = "{\"name\":";
  for (size_t i = 1; i < problem->row_count; i++) {
    if (!run->rows[i].active) continue;
    write_text(stream, opening, problem->rows[i].name);
    write_text(stream, ",\"origin\":", problem->rows[i].origin);
    write_text(stream, ",\"relation\":", kl_relation_symbol(problem->rows[i].relation));
    write_number(stream, ",\"value\":", run->rows[i].sides[0]);
    write_number(stream, ",\"limit\":", run->rows[i].sides[1]);
    write_number(stream, ",\"multiplier\":", run->rows[i].multiplier);
    fputc('}', stream);
    opening = ",\n{\"name\":";
  }
  fputc(']', stream);
}

void kl_report_write_run(FILE *stream, const kl_run *run, const kl_frames *frames) {
  write_text(stream, "\"run\":{\"status\":", kl_outcome_name(run->outcome));
  write_text(stream, ",\"message\":", run->message);
  write_number(stream, ",\"initialObjective\":", run->initial_objective);
  write_number(stream, ",\"objective\":", run->objective);
  write_number(stream, ",\"confirmedInitialObjective\":",
               run->confirmed.made ? run->confirmed.initial_objective : NAN);
  write_number(stream,
               ",\"confirmedObjective\":", run->confirmed.made ? run->confirmed.objective : NAN);
  write_number(stream, ",\"violation\":", run->violation);
  write_number(stream, ",\"seconds\":", run->seconds);
  fprintf(stream, ",\"iterations\":%zu", run->iterations);
  write_history(stream, run);
  fputs(",\n\"variables\":[", stream);
  for (size_t i = 0; i < run->problem->variable_count; i++) {
    if (i > 0) fputs(",\n", stream);
    write_variable(stream, run, i, frames);
  }
  fputc(']', stream);
  write_active_constraints(stream, run);
  fputs(",\n\"events\":[", stream);
  for (size_t i = 0; i < run->event_count; i++) {
    fprintf(stream, "%s[%zu", i > 0 ? ",\n" : "", run->events[i].iteration);
    write_text(stream, ",", run->events[i].text);
    fputc(']', stream);
  }
  fputs("]},\n", stream);
}
