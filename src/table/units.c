#include "table/units.h"

#include <stdbool.h>
#include <string.h>

typedef struct named {
  const char *names;  // each between blanks
  double size;
} named;

#define POUND_FORCE 4.4482216152605
#define PSI (POUND_FORCE / (0.0254 * 0.0254))

static const named lengths[] = {{" m metre metres meter meters ", 1},
                                {" mm millimetre millimetres millimeter millimeters ", 1e-3},
                                {" cm centimetre centimetres centimeter centimeters ", 1e-2},
                                {" dm ", 0.1},
                                {" um micron microns ", 1e-6},
                                {" km ", 1e3},
                                {" in inch inches ", 0.0254},
                                {" ft foot feet ", 0.3048},
                                {0}};
static const named forces[] = {{" n ", 1},
                               {" dan ", 10},
                               {" kn ", 1e3},
                               {" mn ", 1e6},
                               {" dyn dyne ", 1e-5},
                               {" kgf kp ", 9.80665},
                               {" lb lbf lbs ", POUND_FORCE},
                               {" kip kips ", 1e3 * POUND_FORCE},
                               {0}};
static const named stresses[] = {{" pa pascal pascals kgm-1s-2 kg/ms2 kg/m/s2 ", 1},
                                 {" hpa mbar millibar ", 1e2},
                                 {" kpa kpag kilopascal kilopascals ", 1e3},
                                 {" mpa megapascal megapascals ", 1e6},
                                 {" gpa ", 1e9},
                                 {" bar barg bara bars ", 1e5},
                                 {" atm ", 101325},
                                 {" torr mmhg ", 101325.0 / 760},
                                 {" inhg ", 3386.389},
                                 {" mmh2o ", 9.80665},
                                 {" inh2o ", 249.0889},
                                 {" psi psig psia psid ", PSI},
                                 {" ksi ", 1e3 * PSI},
                                 {" psf ", PSI / 144},
                                 {0}};
static const named ratios[] = {{" - ", 1}, {" % %c ", 0.01}, {0}};

static double size_in(const named *list, const char *name, size_t length) {
  for (; list->names && length > 0; list++)
    for (const char *blank = list->names; blank; blank = strchr(blank + 1, ' '))
      if (strncmp(blank + 1, name, length) == 0 && blank[1 + length] == ' ') return list->size;
  return 0;
}

// "n/mm2", or "nmm-2".
static double force_per_area(const char *name, size_t length) {
  if (length < 4 || name[length - 1] != '2') return 0;
  const bool is_product = name[length - 2] == '-';
  for (size_t cut = 1; cut + 2 < length; cut++) {
    if (!is_product && name[cut] != '/') continue;
    const double side = size_in(lengths, name + cut + !is_product, length - cut - 2);
    const double force = size_in(forces, name, cut);
    if (side > 0 && force > 0) return force / (side * side);
  }
  return 0;
}

kl_unit kl_unit_named(const char *text, size_t length) {
  char name[24] = {0};
  size_t kept = 0;
  for (size_t i = 0; i < length; i++) {
    char c = text[i];
    if (strchr(" ^*.()[]{}\xC2\xCE\xB7", c)) continue;  // and the first bytes of these two:
    if (c == '\xB2') c = '2';
    if (c == '\xB5' || c == '\xBC') c = 'u';
    if (kept == sizeof name) return (kl_unit){0};
    name[kept++] = c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c;
  }
  if (memmem(text, length, "mPa", 3) && kept == 3) return (kl_unit){KL_STRESS, 1e-3};
  const kl_unit readings[] = {{KL_LENGTH, size_in(lengths, name, kept)},
                              {KL_STRESS, size_in(stresses, name, kept)},
                              {KL_STRESS, force_per_area(name, kept)},
                              {KL_RATIO, size_in(ratios, name, kept)}};
  for (size_t i = 0; i < sizeof readings / sizeof *readings; i++)
    if (readings[i].size > 0) return readings[i];
  return (kl_unit){0};
}
