// A load case in air: its lattice with the pressure on it, its spanwise lift, and its flight.
#include "flow/air_load.h"
#include "view/drawing.h"

typedef struct flight {
  const kl_drawing *drawing;
  size_t load_case;
  kl_state_air of;
  kl_flow *flows[2];  // flexible, and then rigid unless that has no solution
} flight;

static int surface_count(const kl_lattice *lattice) {
  return lattice->strip_count / lattice->strips_each;
}

static kl_status tile_surface(kl_context *ctx, kl_arena *arena, const kl_lattice *lattice,
                              kl_tessellation *mesh) {
  const uint32_t across = (uint32_t)lattice->rows + 1;
  mesh->point_count = (size_t)(lattice->point_count / surface_count(lattice));
  KL_ALLOC(ctx, arena, mesh->triangles, 2 * mesh->point_count);
  KL_ALLOC(ctx, arena, mesh->segments, 2 * mesh->point_count);
  for (uint32_t p = 0; p < mesh->point_count; p++) {
    const bool has_aft = (p + 1) % across > 0, has_outer = p + across < mesh->point_count;
    const uint32_t sides[2][2] = {{p, p + 1}, {p, p + across}};
    const uint32_t halves[2][3] = {{p, p + 1, p + across + 1}, {p, p + across + 1, p + across}};
    if (has_aft) memcpy(mesh->segments[mesh->segment_count++], sides[0], sizeof *sides);
    if (has_outer) memcpy(mesh->segments[mesh->segment_count++], sides[1], sizeof *sides);
    for (int h = 0; h < 2 && has_aft && has_outer; h++)
      memcpy(mesh->triangles[mesh->triangle_count++], halves[h], sizeof *halves);
  }
  return KL_OK;
}

// The mean of the strips on either side. The trailing edge bears none.
static double pressure_at(const kl_airflow *air, int surface, int point) {
  const int rows = air->lattice->rows, strips = air->lattice->strips_each;
  const int station = point / (rows + 1), row = point % (rows + 1);
  if (row == rows) return 0;
  const int inner = surface * strips + station - (station > 0),
            outer = surface * strips + station - (station == strips);
  return (kl_airflow_pressure(air, inner, row) + kl_airflow_pressure(air, outer, row)) / 2;
}

// The lattice moves with the field `shape`, but has no part in its peak.
static kl_status draw_surface(kl_context *ctx, const flight *f, int surface, size_t shape,
                              const double *motion) {
  kl_scene *scene = f->drawing->scene;
  const kl_lattice_handle *handle = f->of.wing->handle;
  const size_t pressure = scene->field_count - 1;
  kl_scene_item item = {"lattice", .layer = "Lattice", .load_case = f->load_case};
  if (surface_count(&handle->lattice) > 1)
    KL_SCENE_TEXT(ctx, scene, item.name, "lattice %d", surface + 1);
  KL_TRY(tile_surface(ctx, scene->arena, &handle->lattice, &item.mesh));
  const size_t count = item.mesh.point_count, first = (size_t)surface * count;
  KL_COPY(ctx, scene->arena, item.points, handle->points->value + 3 * first, 3 * count);
  KL_TRY(kl_scene_give_field(ctx, scene, &item, shape));
  KL_TRY(kl_scene_give_field(ctx, scene, &item, pressure));
  memcpy(item.values[shape].at_points, motion + 3 * first, 3 * count * sizeof *motion);
  const kl_scene_values *values = &item.values[pressure];
  for (size_t p = 0; p < count; p++) {
    values->at_points[p] = pressure_at(&f->flows[0]->air, surface, (int)p);
    kl_extremes_note(values->extremes, &scene->fields[pressure], &values->at_points[p],
                     kl_vec3_load(&item.points[3 * p]),
                     &handle->lattice.parameters[2 * (first + p)]);
  }
  KL_SCENE_ADD(ctx, scene, items, item_count, item);
  return KL_OK;
}

// Only if the load case has a picture.
static kl_status draw_lattice(kl_context *ctx, const flight *f) {
  KL_SCRATCH(scratch);
  kl_scene *scene = f->drawing->scene;
  size_t shape = 0;
  while (shape < scene->field_count &&
         !(scene->fields[shape].load_case == f->load_case && scene->fields[shape].is_vector))
    shape++;
  if (shape == scene->field_count) return KL_OK;
  kl_scene_field field = {.title = "Air pressure",
                          .note = "below less above",
                          .load_case = f->load_case,
                          .components = 1,
                          .is_signed = true,
                          .shape = scene->fields[shape].name};
  KL_SCENE_TEXT(ctx, scene, field.name, "air_pressure_%zu", f->load_case);
  KL_SCENE_ADD(ctx, scene, fields, field_count, field);
  const kl_state *state = kl_drawing_state(f->drawing, f->load_case);
  kl_wing_shape moved = {0};
  KL_TRY(kl_wing_shape_find(ctx, &scratch, &f->of.wing->elastic, state->node.value,
                            state->nonlinear, &moved));
  for (int s = 0; s < surface_count(f->of.wing->elastic.lattice); s++)
    KL_TRY(draw_surface(ctx, f, s, shape, moved.motion));
  return KL_OK;
}

// Against the distance along the strips, from the y of the first, so that a fin has a plot too.
static kl_status trace_lift(kl_context *ctx, kl_arena *arena, kl_flow *flow, int surface,
                            kl_scene_curve *curve) {
  KL_SCRATCH(scratch);
  const int strips = flow->air.lattice->strips_each;
  double *places, *lifts;
  KL_ALLOC(ctx, arena, places, strips);
  KL_ALLOC(ctx, arena, lifts, strips);
  kl_strip_load last = {0};
  for (int j = 0; j < strips; j++) {
    kl_node *node;
    KL_TRY(kl_flow_strip(ctx, &scratch, flow, surface * strips + j, &node));
    KL_TRY(kl_node_evaluate(ctx, node));
    const kl_strip_load load = *(const kl_strip_load *)node->value;
    const double step = copysign(hypot(load.y - last.y, load.z - last.z), load.y - last.y);
    places[j] = j == 0 ? load.y : places[j - 1] + step;
    lifts[j] = load.lift;
    last = load;
  }
  *curve = (kl_scene_curve){curve->name, (size_t)strips, places, lifts};
  return KL_OK;
}

static kl_status plot_lift(kl_context *ctx, const flight *f) {
  static const char *const kinds[] = {"flexible", "rigid"};
  kl_scene *scene = f->drawing->scene;
  const int surfaces = surface_count(f->of.wing->elastic.lattice);
  kl_scene_curve *curves;
  size_t count = 0;
  KL_ALLOC(ctx, scene->arena, curves, 2 * surfaces);
  for (int s = 0; s < surfaces; s++) {
    for (int k = 0; k < 2 && f->flows[k]; k++) {
      curves[count].name = kinds[k];
      if (surfaces > 1) KL_SCENE_TEXT(ctx, scene, curves[count].name, "%s %d", kinds[k], s + 1);
      KL_TRY(trace_lift(ctx, scene->arena, f->flows[k], s, &curves[count++]));
    }
  }
  KL_SCENE_ADD(ctx, scene, plots, plot_count,
               (kl_scene_plot){"Lift per span", "span", f->load_case, curves, count});
  return KL_OK;
}

static kl_status tabulate(kl_context *ctx, const flight *f) {
  static const char *const columns[] = {"Load case", "Wing",         "q",  "Mach", "Alpha",
                                        "Lift",      "Induced drag", "Mx", "My",   NULL};
  kl_scene *scene = f->drawing->scene;
  kl_table *table;
  KL_TRY(kl_scene_table(ctx, scene, "Flights", columns, &table));
  table->note = "without the mirror image; moments about the origin";
  for (int k = 0; k < 2 && f->flows[k]; k++) {
    const kl_flight *given = &f->flows[k]->air.flight;
    const kl_flow_totals *totals = (const kl_flow_totals *)f->flows[k]->node.value;
    const kl_table_cell row[] = {{.text = scene->load_cases[f->load_case - 1]},
                                 {.text = k == 0 ? "flexible" : "rigid"},
                                 {.number = given->q},
                                 {.number = given->mach},
                                 {.number = totals->alpha},
                                 {.number = totals->lift},
                                 {.number = totals->drag},
                                 {.number = totals->moment[0]},
                                 {.number = totals->moment[1]}};
    KL_TRY(kl_table_add_row(ctx, scene->arena, table, row));
  }
  return KL_OK;
}

kl_status kl_draw_air(kl_context *ctx, const kl_drawing *drawing, size_t load_case) {
  KL_SCRATCH(scratch);
  kl_state *state = kl_drawing_state(drawing, load_case);
  flight f = {drawing, load_case, .of = kl_state_air_of(state)};
  if (!f.of.rigid) return KL_OK;
  KL_TRY(kl_state_flow(ctx, &scratch, state, &f.flows[0]));
  KL_TRY(kl_node_evaluate(ctx, &f.flows[0]->node));
  const kl_status status = kl_node_evaluate(ctx, &f.of.rigid->node);
  if (status != KL_BAD_DESIGN) KL_TRY(status);
  if (status == KL_OK) f.flows[1] = f.of.rigid;
  KL_TRY(draw_lattice(ctx, &f));
  KL_TRY(plot_lift(ctx, &f));
  return tabulate(ctx, &f);
}
