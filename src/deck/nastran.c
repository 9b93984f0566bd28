// Nastran's linear statics, in cards of the large field. Grids, elements, properties and materials
// are numbered from 1.
#include <stdarg.h>
#include <string.h>

#include "deck/contents.h"

enum { SUPPORTS = 1, LOADS, FORCES, GRAVITY, TIES };  // the numbers of sets

// `kinds` has a letter for each field: a size_t (i), a double (r), a text (t) or a blank (-).
static void put_fields(FILE *stream, int *count, const char *kinds, va_list fields) {
  for (; *kinds; kinds++) {
    if (*count > 0 && *count % 4 == 0) fputs("\n*       ", stream);
    ++*count;
    if (*kinds == 'i') fprintf(stream, "%16zu", va_arg(fields, size_t));
    if (*kinds == 't' || *kinds == '-')
      fprintf(stream, "%16s", *kinds == 't' ? va_arg(fields, char *) : "");
    if (*kinds != 'r') continue;
    const double number = va_arg(fields, double);
    fprintf(stream, "%16.9E", fabs(number) < 1e-99 ? 0 : number);
  }
}

typedef struct card {
  FILE *stream;
  int count;
} card;

static card open_card(FILE *stream, const char *name) {
  fprintf(stream, "%s%-*s", name, 8 - (int)strlen(name), "*");
  return (card){stream, 0};
}

static void add(card *self, const char *kinds, ...) {
  va_list fields;
  va_start(fields, kinds);
  put_fields(self->stream, &self->count, kinds, fields);
  va_end(fields);
}

// Its lines come in pairs.
static void close_card(const card *self) {
  fputs((self->count + 3) / 4 % 2 ? "\n*\n" : "\n", self->stream);
}

static void put_card(FILE *stream, const char *name, const char *kinds, ...) {
  card whole = open_card(stream, name);
  va_list fields;
  va_start(fields, kinds);
  put_fields(stream, &whole.count, kinds, fields);
  va_end(fields);
  close_card(&whole);
}

// From the side between its first two corners, in degrees. Under a PCOMP, MYSTRAN ignores this and
// takes the element's own axis. So it leads to that axis, and the PCOMP has the rest of the turn.
static double material_angle(const kl_deck *deck, size_t index) {
  const kl_quad *quad = &deck->mesh.quads[index];
  if (!deck->patches[quad->patch].is_layered) return 0;
  const kl_vec3 side =
                    kl_vec3_sub(deck->mesh.grids[quad->grids[1]], deck->mesh.grids[quad->grids[0]]),
                normal = kl_vec3_unit(kl_quad_at(&deck->mesh, quad, 0, 0).area),
                axis = kl_quad_axis(&deck->mesh, quad);
  return atan2(kl_vec3_dot(normal, kl_vec3_cross(side, axis)), kl_vec3_dot(side, axis)) * 180 /
         M_PI;
}

static void put_mesh(FILE *stream, const kl_deck *deck) {
  const kl_quad_mesh *mesh = &deck->mesh;
  for (size_t g = 0; g < mesh->grid_count; g++) {
    const kl_vec3 at = mesh->grids[g], x = deck->grids[g].axes[0], z = deck->grids[g].axes[2];
    const size_t system = deck->grids[g].has_axes ? g + 1 : 0;
    put_card(stream, "GRID", system ? "i-rrri" : "i-rrr", g + 1, at.x, at.y, at.z, system);
    if (system)
      put_card(stream, "CORD2R", "i-rrrrrrrrr", system, 0.0, 0.0, 0.0, z.x, z.y, z.z, x.x, x.y,
               x.z);
  }
  for (size_t q = 0; q < mesh->quad_count; q++) {
    const size_t *g = mesh->quads[q].grids, patch = mesh->quads[q].patch;
    if (q == deck->patches[patch].first_quad)
      kl_deck_put_line(stream, "$ Patch: ", mesh->quilt->patches[patch].name);
    put_card(stream, "CQUAD4", "iiiiiirr", q + 1, deck->section_of[q] + 1, g[0] + 1, g[1] + 1,
             g[2] + 1, g[3] + 1, material_angle(deck, q), deck->patches[patch].offset);
  }
}

static void put_material(FILE *stream, const kl_deck_material *material, size_t index) {
  const kl_ply_material *c = &material->constants;
  if (material->is_isotropic)
    put_card(stream, "MAT1", "ir-rr", index + 1, c->young[0], c->poisson, c->density);
  else
    put_card(stream, "MAT8", "irrrrrrr", index + 1, c->young[0], c->young[1], c->poisson, c->shear,
             c->shear, c->shear, c->density);
}

static void put_section(FILE *stream, const kl_deck *deck, size_t index) {
  const kl_deck_section *section = &deck->sections[index];
  const kl_deck_patch *patch = &deck->patches[section->patch];
  const size_t material = patch->plies->material + 1;
  if (!patch->is_layered) {
    put_card(stream, "PSHELL", "iiri-i-r", index + 1, material, section->thickness, material,
             material, patch->added_mass);
    return;
  }
  card layup = open_card(stream, "PCOMP");
  add(&layup, "i-r-----", index + 1, patch->added_mass);
  for (const kl_deck_ply *ply = patch->plies; ply < patch->plies + patch->ply_count; ply++)
    add(&layup, "irrt", ply->material + 1, ply->share * section->thickness,
        ply->angle + section->turn, "YES");
  close_card(&layup);
}

// Each patch's bars have a property and a material, after those of the shells. They are about ten
// times as stiff as its shell is in bending.
static void put_bars(FILE *stream, const kl_deck *deck, size_t *element) {
  if (deck->bar_count == 0) return;
  fputs(
      "$ These bars have no mass, and only turn each grid of a curved shell about its\n"
      "$ normal as the shell turns. A solver with K6ROT or SNORM does not need them.\n",
      stream);
  for (size_t p = 0; p < deck->mesh.quilt->patch_count; p++) {
    const kl_deck_patch *patch = &deck->patches[p];
    const size_t property = deck->section_count + p + 1, material = deck->material_count + p + 1,
                 before = *element;
    for (const kl_drilling_bar *bar = deck->bars; bar < deck->bars + deck->bar_count; bar++) {
      const kl_vec3 *axes = deck->grids[bar->grids[0]].axes;
      if (bar->patch != p) continue;
      put_card(stream, "CBAR", "iiiirrr", ++*element, property, bar->grids[0] + 1,
               bar->grids[1] + 1, kl_vec3_dot(bar->across, axes[0]),
               kl_vec3_dot(bar->across, axes[1]), kl_vec3_dot(bar->across, axes[2]));
    }
    if (*element == before) continue;
    const double thickness = deck->sections[deck->section_of[patch->first_quad]].thickness;
    put_card(stream, "PBAR", "iirrrr", property, material, 0.0,
             deck->mesh.size * pow(thickness, 3) / 4, 0.0, 0.0);
    put_card(stream, "MAT1", "ir-r", material,
             deck->materials[patch->plies->material].constants.young[0], 0.0);
  }
}

// CONM2 takes the products of inertia, which are the opposite of the tensor's entries.
static void put_points(FILE *stream, const kl_deck *deck, size_t *element) {
  for (const kl_deck_point *point = deck->points; point < deck->points + deck->point_count;
       point++) {
    const double *m = point->mass;
    kl_deck_put_line(stream, "$ Point: ", point->given->name);
    fprintf(stream, "$ It is grid %zu.\n", point->grid + 1);
    if (kl_dot(KL_MASS_SIZE, m, m) > 0)
      put_card(stream, "CONM2", "ii-r----rrrrrr", ++*element, point->grid + 1, m[0], m[1], -m[4],
               m[2], -m[5], -m[6], m[3]);
    if (!point->given->is_rigid) continue;
    card tie = open_card(stream, "RBE2");
    add(&tie, "iit", ++*element, point->grid + 1, "123456");
    for (size_t i = 0; i < point->tied.count; i++) add(&tie, "i", point->tied.grids[i] + 1);
    close_card(&tie);
  }
}

// MYSTRAN needs a grid at both ends, so one more is the ground.
static void put_springs(FILE *stream, const kl_deck *deck, size_t *element) {
  const size_t ground = deck->mesh.grid_count + 1, before = *element;
  for (size_t i = 0; i < 6 * deck->mesh.grid_count; i++) {
    const double stiffness = deck->grids[i / 6].springs[i % 6];
    if (stiffness != 0)
      put_card(stream, "CELAS2", "iriiii", ++*element, stiffness, i / 6 + 1, i % 6 + 1, ground,
               i % 6 + 1);
  }
  if (*element > before) put_card(stream, "GRID", "i-rrr-t", ground, 0.0, 0.0, 0.0, "123456");
}

// MYSTRAN has room for only one term on each continuation.
static void put_equations(FILE *stream, const kl_deck *deck) {
  for (size_t e = 0; e < deck->equation_count; e++) {
    card equation = open_card(stream, "MPC");
    add(&equation, "i", (size_t)TIES);
    for (size_t i = 0; i < deck->equations[e].count; i++) {
      const kl_deck_term term = deck->equations[e].terms[i];
      add(&equation,
          i < 2    ? "iir"
          : i == 2 ? "--iir"
                   : "-----iir",
          term.grid + 1, (size_t)term.freedom + 1, term.factor);
    }
    close_card(&equation);
  }
}

// As Nastran lists freedoms: 123456.
static size_t digits_of(unsigned freedoms) {
  size_t digits = 0;
  for (size_t f = 0; f < 6; f++)
    if (freedoms >> f & 1) digits = 10 * digits + f + 1;
  return digits;
}

static void put_supports(FILE *stream, const kl_deck *deck) {
  for (size_t g = 0; g < deck->mesh.grid_count; g++) {
    const kl_deck_grid *grid = &deck->grids[g];
    unsigned still = grid->held;
    for (size_t f = 0; f < 3; f++) {
      const double moved = kl_vec3_dot(grid->moved, grid->axes[f]);
      if (!(still >> f & 1) || moved == 0) continue;
      put_card(stream, "SPC", "iiir", (size_t)SUPPORTS, g + 1, f + 1, moved);
      still &= ~(1U << f);
    }
    if (still) put_card(stream, "SPC1", "iii", (size_t)SUPPORTS, digits_of(still), g + 1);
  }
}

// Gravity must be a set of its own. A force of zero keeps the other from being empty.
static void put_loads(FILE *stream, const kl_deck *deck) {
  const kl_vec3 gravity = deck->gravity;
  const size_t basic = 0, forces = FORCES;
  size_t count = 0;
  for (size_t i = 0; i < 2 * deck->mesh.grid_count; i++) {
    const kl_vec3 load = deck->grids[i / 2].loads[i % 2];
    if (kl_vec3_norm(load) == 0) continue;
    put_card(stream, i % 2 ? "MOMENT" : "FORCE", "iiirrrr", forces, i / 2 + 1, basic, 1.0, load.x,
             load.y, load.z);
    count++;
  }
  for (size_t q = 0; q < deck->mesh.quad_count; q++) {
    if (deck->pressures[q] == 0) continue;
    put_card(stream, "PLOAD2", "iri", forces, deck->pressures[q], q + 1);
    count++;
  }
  if (count == 0)
    put_card(stream, "FORCE", "iiirrrr", forces, (size_t)1, basic, 0.0, 1.0, 0.0, 0.0);
  const bool has_gravity = kl_vec3_norm(gravity) > 0;
  if (has_gravity)
    put_card(stream, "GRAV", "iirrrr", (size_t)GRAVITY, basic, 1.0, gravity.x, gravity.y,
             gravity.z);
  put_card(stream, "LOAD", has_gravity ? "irriri" : "irri", (size_t)LOADS, 1.0, 1.0, forces, 1.0,
           (size_t)GRAVITY);
}

static void write_deck(FILE *stream, const kl_deck *deck) {
  fprintf(stream, "$ Written by klua, in the script's units. Elements are up to %.4g long.\n",
          deck->mesh.size);
  fputs("SOL 101\nCEND\n", stream);
  kl_deck_put_line(stream, "TITLE = Load case ", deck->state->name ? deck->state->name : "1");
  fputs("ECHO = NONE\n", stream);
  for (size_t p = 0; p < deck->mesh.quilt->patch_count; p++) {
    const kl_deck_patch *patch = &deck->patches[p];
    fprintf(stream, "$ Elements of %s\nSET %zu = %zu THRU %zu\n", patch->set, p + 1,
            patch->first_quad + 1, patch->end_quad);
  }
  bool is_held = false;
  for (size_t g = 0; g < deck->mesh.grid_count; g++) is_held |= deck->grids[g].held != 0;
  fprintf(stream, "SUBCASE 1\n  LOAD = %d\n", LOADS);
  if (is_held) fprintf(stream, "  SPC = %d\n", SUPPORTS);
  if (deck->equation_count > 0) fprintf(stream, "  MPC = %d\n", TIES);
  fputs(
      "  DISPLACEMENT = ALL\n  SPCFORCES = ALL\n  STRESS = ALL\nBEGIN BULK\n"
      "PARAM   GRDPNT  0\n",
      stream);
  put_mesh(stream, deck);
  for (size_t m = 0; m < deck->material_count; m++) put_material(stream, &deck->materials[m], m);
  for (size_t s = 0; s < deck->section_count; s++) put_section(stream, deck, s);
  size_t element = deck->mesh.quad_count;
  put_points(stream, deck, &element);
  put_springs(stream, deck, &element);
  put_equations(stream, deck);
  put_bars(stream, deck, &element);
  put_supports(stream, deck);
  put_loads(stream, deck);
  fputs("ENDDATA\n", stream);
}

const kl_deck_format kl_nastran_format = {
    .extension = ".bdf",
    .order = 1,
    .has_element_axes = true,
    .has_point_elements = true,
    .write = write_deck,
    .if_nonlinear =
        "the state is nonlinear, and this deck is linear statics (SOL 101), since each "
        "Nastran has a nonlinear solution of its own"};
