#include "view/report_run.h"

#include "view/json.h"

static void write_history(FILE *stream, const kl_run *run) {
  fputs(",\n\"history\":[", stream);
  for (size_t i = 0; i < run->history_count; i++) {
    const kl_iteration *iteration = &run->history[i];
    fprintf(stream, "%s{\"number\":%zu", i > 0 ? ",\n" : "", iteration->number);
    kl_json_number(stream, ",\"objective\":", iteration->objective);
    kl_json_number(stream, ",\"violation\":", iteration->violation);
    kl_json_number(stream, ",\"stationarity\":", iteration->stationarity);
    fprintf(stream, ",\"unknowns\":%zu}", kl_run_unknowns(run, iteration->number));
  }
  fputs("],\n\"events\":[", stream);
  for (size_t i = 0; i < run->event_count; i++) {
    fprintf(stream, "%s[%zu", i > 0 ? ",\n" : "", run->events[i].iteration);
    kl_json_text(stream, ",", run->events[i].text);
    fputc(']', stream);
  }
  fputc(']', stream);
}

// There may be thousands of variables and constraints, so each is a list: see report/run.js.
static void write_variables(FILE *stream, const kl_run *run) {
  fputs(",\n\"variables\":[", stream);
  for (size_t i = 0; i < run->problem->variable_count; i++) {
    kl_json_text(stream, i > 0 ? ",\n[" : "[", run->problem->names[i]);
    kl_json_number(stream, ",", run->initial_variables[i]);
    kl_json_number(stream, ",", run->variables[i]);
    kl_json_number(stream, ",", run->problem->variables[i]->lower);
    kl_json_number(stream, ",", run->problem->variables[i]->upper);
    kl_json_text(stream, ",", kl_bound_name(run->bounds[i]));
    fputc(']', stream);
  }
  fputc(']', stream);
}

static void write_constraints(FILE *stream, const kl_run *run) {
  const kl_problem *problem = run->problem;
  fputs(",\n\"constraints\":[", stream);
  for (size_t j = 1, written = 0; j < problem->row_count; j++) {
    if (!kl_run_shows_row(run, j)) continue;
    const kl_row_state *row = &run->rows[j];
    kl_json_text(stream, written++ > 0 ? ",\n[" : "[", problem->rows[j].name);
    kl_json_text(stream, ",", problem->rows[j].origin);
    kl_json_text(stream, ",", row->violated ? "violated" : row->active ? "active" : "");
    kl_json_number(stream, ",", row->sides[0]);
    kl_json_text(stream, ",", kl_relation_symbol(problem->rows[j].relation));
    kl_json_number(stream, ",", row->sides[1]);
    kl_json_number(stream, ",", row->margin);
    kl_json_number(stream, ",", row->multiplier);
    if (run->confirmed.made && j < problem->stated_count) {
      kl_json_number(stream, ",", row->error);
      kl_json_flag(stream, ",", row->holds);
      for (int side = 0; side < 2; side++) kl_json_number(stream, ",", row->better[side]);
      kl_json_number(stream, ",", row->size);
    }
    fputc(']', stream);
  }
  fputc(']', stream);
}

static void write_confirmation(FILE *stream, const kl_run *run) {
  kl_json_flag(stream, ",\n\"confirmed\":{\"holds\":", run->confirmed.holds);
  kl_json_number(stream, ",\"accuracy\":", run->confirmed.accuracy);
  kl_json_number(stream, ",\"initialObjective\":", run->confirmed.initial_objective);
  kl_json_number(stream, ",\"objective\":", run->confirmed.objective);
  kl_json_number(stream, ",\"error\":", run->rows[0].error);
  kl_json_flag(stream, ",\"objectiveHolds\":", run->rows[0].holds);
  fputc('}', stream);
}

void kl_report_write_run(FILE *stream, const char *before, const kl_run *run) {
  fputs(before, stream);
  kl_json_text(stream, "{\"status\":", kl_outcome_name(run->outcome));
  kl_json_text(stream, ",\"message\":", run->message);
  kl_json_text(stream, ",\"sense\":", run->problem->maximize ? "Maximize" : "Minimize");
  kl_json_text(stream, ",\"objectiveName\":", run->problem->objective_name);
  kl_json_number(stream, ",\"initialObjective\":", run->initial_objective);
  kl_json_number(stream, ",\"objective\":", run->objective);
  kl_json_number(stream, ",\"seconds\":", run->seconds);
  fprintf(stream, ",\"iterations\":%zu", run->iterations);
  kl_json_texts(stream, ",\n\"warnings\":", run->warnings, run->warning_count);
  if (run->confirmed.made) write_confirmation(stream, run);
  write_history(stream, run);
  write_variables(stream, run);
  write_constraints(stream, run);
  fputc('}', stream);
}
