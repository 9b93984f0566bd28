// The keywords that Abaqus and CalculiX both read. S8R is the one shell with layers that they
// share. Grids, elements, sections and materials are numbered from 1. A point is two nodes, the
// second of which has its rotation as a displacement. Where it is held obliquely, their freedoms
// are along its own axes.
#include "deck/contents.h"

// CalculiX reads 20 characters of a number.
#define REAL "%.12g"

static void put_vector(FILE *stream, kl_vec3 vector, const char *after) {
  fprintf(stream, REAL ", " REAL ", " REAL "%s", vector.x, vector.y, vector.z, after);
}

typedef struct freedom {
  size_t node;
  int number;
} freedom;

static freedom freedom_of(const kl_deck *deck, size_t grid, int index) {
  if (grid < deck->shell_grid_count || index < 3) return (freedom){grid + 1, index + 1};
  return (freedom){grid + deck->point_count + 1, index - 2};
}

static void put_mesh(FILE *stream, const kl_deck *deck) {
  const kl_quad_mesh *mesh = &deck->mesh;
  fputs("*NODE, NSET=ALL__NODES\n", stream);
  for (size_t g = 0; g < deck->shell_grid_count; g++) {
    fprintf(stream, "%zu, ", g + 1);
    put_vector(stream, mesh->grids[g], "\n");
  }
  for (size_t p = 0; p < mesh->quilt->patch_count; p++) {
    const kl_deck_patch *patch = &deck->patches[p];
    kl_deck_put_line(stream, "** Patch: ", mesh->quilt->patches[p].name);
    fprintf(stream, "*ELEMENT, TYPE=S8R, ELSET=%s\n", patch->set);
    for (size_t q = patch->first_quad; q < patch->end_quad; q++) {
      fprintf(stream, "%zu", q + 1);
      for (int i = 0; i < 8; i++) fprintf(stream, ", %zu", mesh->quads[q].grids[i] + 1);
      fputc('\n', stream);
    }
  }
  fprintf(stream, "*ELSET, ELSET=ALL__SHELLS, GENERATE\n1, %zu, 1\n", mesh->quad_count);
}

// Across the thickness, a ply has the modulus and the shear of its plane, and no Poisson's ratio.
static void put_material(FILE *stream, const kl_deck_material *material, size_t number,
                         double added_density) {
  const kl_ply_material *c = &material->constants;
  fprintf(stream, "*MATERIAL, NAME=MATERIAL%zu\n", number);
  if (material->is_isotropic) {
    fprintf(stream, "*ELASTIC\n" REAL ", " REAL "\n", c->young[0], c->poisson);
  } else {
    fputs("*ELASTIC, TYPE=ENGINEERING CONSTANTS\n", stream);
    put_vector(stream, (kl_vec3){c->young[0], c->young[1], c->young[1]}, ", ");
    put_vector(stream, (kl_vec3){c->poisson, 0, 0}, ", ");
    fprintf(stream, REAL ", " REAL "\n" REAL "\n", c->shear, c->shear, c->shear);
  }
  if (c->density + added_density > 0)
    fprintf(stream, "*DENSITY\n" REAL "\n", c->density + added_density);
}

// A mass that is spread over a patch goes into the density, so its sections have their own
// materials.
static size_t material_number(const kl_deck *deck, size_t section, size_t material) {
  const bool is_own = deck->patches[deck->sections[section].patch].added_mass > 0;
  return (is_own ? section + 1 : 0) * deck->material_count + material + 1;
}

static void put_materials(FILE *stream, const kl_deck *deck) {
  bool has_offset = false;
  for (size_t p = 0; p < deck->mesh.quilt->patch_count; p++)
    has_offset |= deck->patches[p].offset != 0;
  if (has_offset)
    fprintf(stream,
            "** It stands for an offset.\n*MATERIAL, NAME=EMPTY\n*ELASTIC\n" REAL
            ", 0\n*DENSITY\n1e-30\n",
            1e-9 * deck->materials->constants.young[0]);
  for (size_t m = 0; m < deck->material_count; m++) {
    put_material(stream, &deck->materials[m], m + 1, 0);
    for (size_t s = 0; s < deck->section_count; s++) {
      const kl_deck_patch *patch = &deck->patches[deck->sections[s].patch];
      bool is_used = false;
      for (size_t k = 0; k < patch->ply_count; k++) is_used |= patch->plies[k].material == m;
      if (is_used && patch->added_mass > 0)
        put_material(stream, &deck->materials[m], material_number(deck, s, m),
                     patch->added_mass / deck->sections[s].thickness);
    }
  }
}

// Plies of one angle share the orientation of the first.
static size_t first_of_angle(const kl_deck_patch *patch, size_t ply) {
  size_t first = 0;
  while (patch->plies[first].angle != patch->plies[ply].angle) first++;
  return first;
}

static void put_orientations(FILE *stream, const kl_deck *deck, size_t index) {
  const kl_deck_section *section = &deck->sections[index];
  const kl_deck_patch *patch = &deck->patches[section->patch];
  for (size_t k = 0; k < patch->ply_count && patch->is_layered; k++) {
    const double angle = patch->plies[k].angle * M_PI / 180, c = cos(angle), s = sin(angle);
    if (first_of_angle(patch, k) != k) continue;
    fprintf(stream, "*ORIENTATION, NAME=AXES%zu_%zu\n", index + 1, k + 1);
    put_vector(stream, kl_vec3_step(kl_vec3_scale(c, section->axes[0]), s, section->axes[1]), ", ");
    put_vector(stream, kl_vec3_step(kl_vec3_scale(-s, section->axes[0]), c, section->axes[1]),
               "\n");
  }
}

// CalculiX takes loads and supports to act on a shell's middle, whatever its OFFSET. So an empty
// layer on the other side makes the surface the middle.
static void put_empty_layer(FILE *stream, size_t section, double thickness) {
  if (thickness > 0) fprintf(stream, REAL ", , EMPTY, AXES%zu_1\n", thickness, section + 1);
}

static void put_section(FILE *stream, const kl_deck *deck, size_t index) {
  enum { PER_LINE = 10 };
  const kl_deck_section *section = &deck->sections[index];
  const kl_deck_patch *patch = &deck->patches[section->patch];
  char set[sizeof patch->set];
  snprintf(set, sizeof set, "%s", patch->set);
  if (section->quad_count < patch->end_quad - patch->first_quad) {
    snprintf(set, sizeof set, "SECTION__%zu", index + 1);
    fprintf(stream, "*ELSET, ELSET=%s\n", set);
    for (size_t i = 1; i <= section->quad_count; i++)
      fprintf(stream, "%zu%s", section->quads[i - 1] + 1,
              i % PER_LINE == 0 || i == section->quad_count ? "\n" : ", ");
  }
  fprintf(stream, "*SHELL SECTION, ELSET=%s", set);
  if (!patch->is_layered) {
    fprintf(stream, ", MATERIAL=MATERIAL%zu\n" REAL "\n",
            material_number(deck, index, patch->plies->material), section->thickness);
    return;
  }
  fputs(", COMPOSITE\n", stream);
  put_empty_layer(stream, index, 2 * patch->offset);
  for (size_t k = 0; k < patch->ply_count; k++)
    fprintf(stream, REAL ", , MATERIAL%zu, AXES%zu_%zu\n",
            patch->plies[k].share * section->thickness,
            material_number(deck, index, patch->plies[k].material), index + 1,
            first_of_angle(patch, k) + 1);
  put_empty_layer(stream, index, -2 * patch->offset);
}

// Writes a keyword before the first of its lines, since it may not be left without any.
static void open_once(FILE *stream, const char **keyword) {
  fputs(*keyword, stream);
  *keyword = "";
}

static void put_points(FILE *stream, const kl_deck *deck) {
  for (const kl_deck_point *point = deck->points; point < deck->points + deck->point_count;
       point++) {
    kl_deck_put_line(stream, "** Point, and its rotation: ", point->given->name);
    for (int i = 0; i < 3 && deck->grids[point->grid].has_axes; i++) {
      fprintf(stream, "** Freedom %d is along ", i + 1);
      put_vector(stream, deck->grids[point->grid].axes[i], "\n");
    }
    fputs("*NODE, NSET=ALL__POINTS\n", stream);
    for (int f = 0; f < 6; f += 3) {
      fprintf(stream, "%zu, ", freedom_of(deck, point->grid, f).node);
      put_vector(stream, deck->mesh.grids[point->grid], "\n");
    }
  }
}

static void put_axes(FILE *stream, const kl_deck *deck) {
  for (size_t g = 0; g < deck->shell_grid_count; g++) {
    if (!deck->grids[g].has_axes) continue;
    fprintf(stream, "*NSET, NSET=NODE__%zu\n%zu\n*TRANSFORM, NSET=NODE__%zu\n", g + 1, g + 1,
            g + 1);
    put_vector(stream, deck->grids[g].axes[0], ", ");
    put_vector(stream, deck->grids[g].axes[1], "\n");
  }
}

// Abaqus lets no equation have a freedom that an earlier one has eliminated.
static void put_equations(FILE *stream, const kl_deck *deck) {
  for (size_t e = deck->equation_count; e-- > 0;) {
    const kl_deck_equation *equation = &deck->equations[e];
    fprintf(stream, "*EQUATION\n%zu\n", equation->count);
    for (size_t i = 1; i <= equation->count; i++) {
      const kl_deck_term term = equation->terms[i - 1];
      const freedom own = freedom_of(deck, term.grid, term.freedom);
      fprintf(stream, "%zu, %d, " REAL "%s", own.node, own.number, term.factor,
              i % 3 == 0 || i == equation->count ? "\n" : ", ");
    }
  }
}

// In CalculiX, an equation reaches a shell's rotation only at a node that also has a beam. So the
// edge of a rigid point gets beams, a millionth as stiff as the shell.
static void put_beams(FILE *stream, const kl_deck *deck, const kl_deck_point *point,
                      size_t *element) {
  const kl_grid_spots *spots = &point->spots;
  const size_t material = point->grid + 1;
  fprintf(stream, "*MATERIAL, NAME=SLACK%zu\n*ELASTIC\n" REAL ", 0\n", material,
          1e-6 * deck->materials->constants.young[0]);
  for (const kl_grid_spot *spot = spots->all; spot < spots->all + spots->count; spot++) {
    if (spot->grid_count < 3 || (spot > spots->all && spot[-1].grids[1] == spot->grids[1]))
      continue;
    const double width =
        deck->sections[deck->section_of[deck->patches[spot->patch].first_quad]].thickness;
    ++*element;
    fprintf(stream, "*ELEMENT, TYPE=B32, ELSET=BEAM__%zu\n%zu, %zu, %zu, %zu\n", *element, *element,
            spot->grids[0] + 1, spot->grids[1] + 1, spot->grids[2] + 1);
    fprintf(stream,
            "*BEAM SECTION, ELSET=BEAM__%zu, MATERIAL=SLACK%zu, SECTION=RECT\n" REAL ", " REAL "\n",
            *element, material, width, width);
    put_vector(stream,
               kl_quilt_patch_normal(&deck->mesh.quilt->patches[spot->patch], spot->places[1]),
               "\n");
  }
}

// CalculiX knows a stiffness by its decimal point.
static void put_attachments(FILE *stream, const kl_deck *deck) {
  size_t element = deck->mesh.quad_count;
  for (size_t i = 0; i < 6 * deck->mesh.grid_count; i++) {
    const double stiffness = deck->grids[i / 6].springs[i % 6];
    if (stiffness == 0) continue;
    const freedom own = freedom_of(deck, i / 6, (int)(i % 6));
    element++;
    fprintf(stream,
            "*ELEMENT, TYPE=SPRING1, ELSET=SPRING__%zu\n%zu, %zu\n*SPRING, "
            "ELSET=SPRING__%zu\n%d\n%.11e\n",
            element, element, own.node, element, own.number, stiffness);
  }
  for (const kl_deck_point *point = deck->points; point < deck->points + deck->point_count;
       point++) {
    if (point->given->is_rigid && point->given->kind == KL_ON_EDGE)
      put_beams(stream, deck, point, &element);
    if (point->mass[0] == 0) continue;
    element++;
    fprintf(stream,
            "*ELEMENT, TYPE=MASS, ELSET=MASS__%zu\n%zu, %zu\n*MASS, ELSET=MASS__%zu\n" REAL "\n",
            element, element, point->grid + 1, element, point->mass[0]);
  }
}

static void put_supports(FILE *stream, const kl_deck *deck) {
  const char *keyword = "*BOUNDARY\n";
  for (size_t g = 0; g < deck->mesh.grid_count; g++) {
    const kl_deck_grid *grid = &deck->grids[g];
    for (int f = 0; f < 6; f++) {
      if (!(grid->held >> f & 1)) continue;
      open_once(stream, &keyword);
      const freedom own = freedom_of(deck, g, f);
      fprintf(stream, "%zu, %d, %d, " REAL "\n", own.node, own.number, own.number,
              f < 3 ? kl_vec3_dot(grid->moved, grid->axes[f]) : 0);
    }
  }
}

static void put_loads(FILE *stream, const kl_deck *deck) {
  const char *keyword = "*CLOAD\n";
  for (size_t g = 0; g < deck->mesh.grid_count; g++) {
    for (int f = 0; f < 6; f++) {
      const double load = kl_vec3_dot(deck->grids[g].loads[f / 3], deck->grids[g].axes[f % 3]);
      if (load == 0) continue;
      open_once(stream, &keyword);
      const freedom own = freedom_of(deck, g, f);
      fprintf(stream, "%zu, %d, " REAL "\n", own.node, own.number, load);
    }
  }
  keyword = "*DLOAD\n";
  if (kl_vec3_norm(deck->gravity) > 0) {
    open_once(stream, &keyword);
    fprintf(stream, "ALL__SHELLS, GRAV, " REAL ", ", kl_vec3_norm(deck->gravity));
    put_vector(stream, kl_vec3_unit(deck->gravity), "\n");
  }
  for (size_t q = 0; q < deck->mesh.quad_count; q++) {
    if (deck->pressures[q] == 0) continue;
    open_once(stream, &keyword);
    fprintf(stream, "%zu, P, " REAL "\n", q + 1, deck->pressures[q]);
  }
}

static void write_deck(FILE *stream, const kl_deck *deck) {
  const kl_state *state = deck->state;
  fprintf(stream, "** Written by klua, in the script's units. Elements are up to %.4g long.\n",
          deck->mesh.size);
  kl_deck_put_line(stream, "*HEADING\nLoad case ", state->name ? state->name : "1");
  put_mesh(stream, deck);
  put_points(stream, deck);
  put_axes(stream, deck);
  put_attachments(stream, deck);
  put_equations(stream, deck);
  put_materials(stream, deck);
  for (size_t s = 0; s < deck->section_count; s++) put_orientations(stream, deck, s);
  for (size_t s = 0; s < deck->section_count; s++) put_section(stream, deck, s);
  fputs(state->nonlinear ? "*STEP, NLGEOM, INC=1000\n*STATIC\n1., 1., 1e-5, 1.\n"
                         : "*STEP\n*STATIC\n",
        stream);
  put_supports(stream, deck);
  put_loads(stream, deck);
  if (deck->point_count > 0) fputs("*NODE PRINT, NSET=ALL__POINTS, GLOBAL=YES\nU\n", stream);
  fputs("*NODE PRINT, NSET=ALL__NODES, GLOBAL=YES\nU\n*NODE FILE\nU\n*EL FILE\nS\n*END STEP\n",
        stream);
}

const kl_deck_format kl_abaqus_format = {
    .extension = ".inp", .order = 2, .becomes_solid = true, .write = write_deck};
