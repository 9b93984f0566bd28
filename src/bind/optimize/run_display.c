#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "bind/optimize/optimization.h"

enum { ROWS_PER_HEADING = 40, MAX_CHECK_ROWS = 40 };

static const char bold[] = "\033[1m", green[] = "\033[1;32m", yellow[] = "\033[1;33m",
                  plain[] = "\033[0m";

static const char *style(const char *code) {
  const char *refusal = getenv("NO_COLOR"), *type = getenv("TERM");
  const bool wanted = !(refusal && *refusal) && !(type && strcmp(type, "dumb") == 0);
  return wanted && isatty(STDOUT_FILENO) ? code : "";
}

static void wipe_progress(kl_context *ctx) {
  if (ctx->progress) ctx->progress(ctx->user, "", 1);
}

static void show_events(kl_run_display *display, const kl_run *run) {
  wipe_progress(display->ctx);
  for (; display->events < run->event_count; display->events++)
    printf("%9s  %s\n", "", run->events[display->events].text);
}

void kl_display_iteration(kl_run_display *display, const kl_run *run) {
  const kl_iteration *row = &run->history[run->history_count - 1];
  show_events(display, run);
  if (display->rows++ % ROWS_PER_HEADING == 0)
    printf("%s%9s  %16s  %9s  %12s  %7s  %11s  %7s%s\n", style(bold), "iteration", "objective",
           "violation", "stationarity", "step", "evaluations", "seconds", style(plain));
  printf("%9zu  %16.9g  %9.2g  %12.1e  %7.1e  %11zu  %7.2f\n", row->number, row->objective,
         row->violation, row->stationarity, row->step, row->evaluations, row->seconds);
  fflush(stdout);
}

static void show_gain(const char *label, double from, double to) {
  printf("%s from %.7g to %.7g", label, from, to);
  if (from * to > 0) printf(" (x %.4g)", to / from);
}

static void show_confirmation(const kl_run *run) {
  const kl_confirmation *confirmed = &run->confirmed;
  show_gain("on a finer mesh,", confirmed->initial_objective, confirmed->objective);
  if (confirmed->violation > 1e-6) printf(", with a violation of %.2g", confirmed->violation);
  printf("; the result %s to %.2g%%\n", confirmed->holds ? "holds" : "does not hold",
         100 * confirmed->accuracy);
}

void kl_display_result(kl_run_display *display, const kl_run *run) {
  show_events(display, run);
  printf("%s%s%s: %s\n", style(run->outcome == KL_CONVERGED ? green : yellow),
         kl_outcome_name(run->outcome), style(plain), run->message);
  if (!isnan(run->objective)) {
    show_gain("objective", run->initial_objective, run->objective);
    printf(" in %zu evaluation%s\n", run->evaluations, run->evaluations == 1 ? "" : "s");
  }
  if (run->confirmed.made && !isnan(run->confirmed.objective)) show_confirmation(run);
  fflush(stdout);
}

static void show_entry(const kl_problem *problem, const kl_gradient_check *check, size_t row,
                       size_t entry) {
  printf("%-22s %-16s %16.9g %16.9g %8.1e\n", problem->rows[row].name,
         problem->names[problem->columns[entry]], check->exact[entry], check->differences[entry],
         check->errors[entry]);
}

// The objective by each variable, and each nonlinear constraint by its worst. In a long list, only
// what is near the worst of all.
void kl_display_gradient_check(kl_context *ctx, const kl_problem *problem,
                               const kl_gradient_check *check) {
  wipe_progress(ctx);
  printf("%s%-22s %-16s %16s %16s %8s%s\n", style(bold), "derivative of", "by", "adjoint",
         "differences", "error", style(plain));
  for (size_t e = problem->rows[0].first; e < problem->rows[0].end; e++)
    if (e < MAX_CHECK_ROWS || check->errors[e] > check->worst / 2) show_entry(problem, check, 0, e);
  for (size_t j = 1, shown = 0; j < problem->row_count; j++) {
    const kl_row *row = &problem->rows[j];
    if (row->first == row->end) continue;
    size_t worst = row->first;
    for (size_t e = row->first; e < row->end; e++)
      if (check->errors[e] > check->errors[worst]) worst = e;
    if ((!row->linear && shown++ < MAX_CHECK_ROWS) || check->errors[worst] > check->worst / 2)
      show_entry(problem, check, j, worst);
  }
  printf("the worst relative error among %zu derivatives is %.1e\n", problem->entry_count,
         check->worst);
  fflush(stdout);
}
