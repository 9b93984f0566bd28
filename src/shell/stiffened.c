#include "shell/stiffened.h"

#include <math.h>

typedef double complex number;

#define ENTRY(type, array, member) ((array) + offsetof(type, member) / sizeof(double))
#define PANEL(member) (*ENTRY(kl_panel, panel, member))
#define MODULI(member) (*ENTRY(kl_stiffener_moduli, moduli, member))
#define LAYER(member) ENTRY(kl_layer, layer, member)

static const double shear_correction = 5.0 / 6;

static number lesser(number a, number b) {
  return creal(a) < creal(b) ? a : b;
}

// Under a unit compressive strain along the first axis alone.
static number crushing_ratio(const number *layer) {
  const number *square = LAYER(tsai_wu.square);
  const number s[3] = {-LAYER(to_ply)[0], -LAYER(to_ply)[3], -LAYER(to_ply)[6]};
  const number half = (LAYER(tsai_wu.linear)[0] * s[0] + LAYER(tsai_wu.linear)[1] * s[1]) / 2;
  number quadratic = *LAYER(tsai_wu.cross) * s[0] * s[1];
  for (int i = 0; i < 3; i++) quadratic += square[i] * s[i] * s[i];
  return half + csqrt(half * half + quadratic);
}

void kl_stiffener_mix(const number *layers, size_t size, number *moduli) {
  const size_t stride = sizeof(kl_weighed_layer) / sizeof(double);
  number total = 0;
  for (size_t k = 0; k < size; k += stride) total += layers[k];
  for (size_t k = 0; k < size; k += stride) {
    const number *layer = ENTRY(kl_weighed_layer, layers + k, layer), *q = LAYER(stiffness);
    const number share = layers[k] / total;
    MODULI(young) += share * (q[0] - q[1] * q[1] / q[4]);
    MODULI(shear) += share * q[8];
    MODULI(poisson) += share * q[1] / q[4];
    MODULI(density) += share * *LAYER(density);
    MODULI(crushing) = -lesser(-MODULI(crushing), -crushing_ratio(layer));
  }
}

// Of one stiffener.
typedef struct profile {
  number area, inertia, torsion;
  number rise, offset;  // of its centroid: from the skin's face, and from its mid-surface
} profile;

static profile profile_of(const number *panel) {
  const number height = PANEL(web[0]), gauge = PANEL(web[1]), foot = PANEL(flange[1]);
  const number web = height * gauge, flange = PANEL(flange[0]) * foot, apart = (height + foot) / 2;
  profile p = {.area = web + flange, .torsion = (web * gauge * gauge + flange * foot * foot) / 3};
  p.rise = foot / 2 + apart * web / p.area;
  p.offset = PANEL(thickness) / 2 + p.rise;
  p.inertia =
      (web * height * height + flange * foot * foot) / 12 + apart * apart * web * flange / p.area;
  return p;
}

// In a section's terms, of a point that is so far from the skin's face.
static number height_of(const number *panel, number rise) {
  return PANEL(side) * (0.5 + rise / PANEL(thickness));
}

void kl_panel_smear(const number *panel, size_t size, number *section) {
  (void)size;
  for (int i = 0; i < KL_SECTION_SIZE; i++) section[i] = ENTRY(kl_panel, panel, skin)[i];
  const profile p = profile_of(panel);
  const number t = PANEL(thickness), z = height_of(panel, p.rise), bay = PANEL(pitch) * t;
  const number axial = PANEL(moduli.young) / bay, shear = PANEL(moduli.shear) / (4 * bay);
  const number stretching[2] = {axial * p.area, shear * shear_correction * p.area};
  const number own_bending[2] = {axial * p.inertia / (t * t), shear * p.torsion / (t * t)};
  number *s = ENTRY(kl_section, section, stiffness);
  for (int k = 0; k < 2; k++) {
    const int e = 2 * k, b = e + 3;  // the strain and the curvature
    s[6 * e + e] += stretching[k];
    s[6 * e + b] += z * stretching[k];
    s[6 * b + e] += z * stretching[k];
    s[6 * b + b] += z * z * stretching[k] + own_bending[k];
  }
  *ENTRY(kl_section, section, density) += PANEL(moduli.density) * p.area / bay;
  const int tip = creal(PANEL(side)) < 0;
  section[KL_SECTION_SIZE + tip] = height_of(panel, PANEL(flange[1]) + PANEL(web[0]));
  section[KL_SECTION_SIZE + !tip] = height_of(panel, 0);
}

// A plate's bending stiffnesses along the stiffeners and across them, and D12 + 2 D66.
typedef struct rigidity {
  number along, across, twisting;
} rigidity;

// Of a long plate that is simply supported, with `across` the stiffness over its width.
static number critical_shear(number across, number along, number twisting, number width) {
  const number ratio = csqrt(across * along) / twisting;
  return 4 / (width * width) *
         lesser(csqrt(across * csqrt(across * along)) * (8.125 + 5.045 / ratio),
                csqrt(across * twisting) * (11.7 + ratio * (0.532 + 0.938 * ratio)));
}

// The same in compression along its length.
static number critical_compression(rigidity d, number width) {
  return 2 * M_PI * M_PI * (csqrt(d.along * d.across) + d.twisting) / (width * width);
}

// Across the stiffeners, where one half wave between them is the rule.
static number critical_cross_compression(rigidity d, number pitch, number length) {
  const number aspect = pitch * pitch / (length * length);
  if (creal(aspect * aspect * d.along) > creal(d.across)) return critical_compression(d, length);
  return M_PI * M_PI / (pitch * pitch) * (d.across + aspect * (2 * d.twisting + aspect * d.along));
}

// An entry of D - B A^-1 B for a unit thickness: an unsymmetric skin stretches freely as it bends.
static number free_bending(const number *s, int i, int j) {
  number coupling = 0, determinant = 0;
  for (int a = 0; a < 3; a++) {
    for (int b = 0; b < 3; b++) {
      const number *next = &s[6 * ((a + 1) % 3)], *last = &s[6 * ((a + 2) % 3)];
      const number cofactor =
          next[(b + 1) % 3] * last[(b + 2) % 3] - next[(b + 2) % 3] * last[(b + 1) % 3];
      coupling += s[6 * a + 3 + i] * cofactor * s[6 * b + 3 + j];
      if (a == 0) determinant += s[b] * cofactor;
    }
  }
  return s[6 * (3 + i) + 3 + j] - coupling / determinant;
}

// The stiffener's arm about the neutral axis is taken from the skin's face, as TACS takes it. That
// is on the safe side.
static rigidity panel_rigidity(const number *panel, const number *d) {
  const number *s = ENTRY(kl_panel, panel, skin.stiffness);
  const number t = PANEL(thickness), pitch = PANEL(pitch);
  const profile p = profile_of(panel);
  const number skin = (s[0] - s[1] * s[1] / s[7]) * t * pitch, skin_shear = s[14] * t * pitch;
  const number young = PANEL(moduli.young), shear = PANEL(moduli.shear);
  const number n = young * p.area * p.offset / (young * p.area + skin);
  const number m = shear * p.area * p.offset / (4 * (shear * p.area + skin_shear));
  const number bending = skin * n * n + young * (p.inertia + p.area * (p.rise - n) * (p.rise - n));
  const number twisting =
      skin_shear * m * m + shear * (p.torsion + p.area * (p.rise - m) * (p.rise - m)) / 4;
  return (rigidity){d[0] - d[1] * d[1] / d[4] + bending / pitch, d[4], d[8] + twisting / pitch};
}

// A layer whose first stress is r, and whose third is q.
static number *begin_mode(number *layers, int index) {
  number *layer = &layers[index * KL_LAYER_SIZE];
  LAYER(tsai_wu.linear)[0] = LAYER(tsai_wu.square)[2] = 1;
  return layer;
}

// `inverse` has 1 / the critical N1, N2 and N12, with 0 for what the mode leaves out.
static void set_plate_mode(number *layer, const number *stiffness, number t,
                           const number *inverse) {
  for (int force = 0; force < 3; force++) {
    const int row = force < 2 ? 0 : 6;
    const number scale = (force < 2 ? -t : t) * inverse[force];
    for (int j = 0; j < 3; j++) {
      LAYER(to_ply)[row + j] += scale * stiffness[6 * force + j];
      LAYER(curvature_to_ply)[row + j] += scale * stiffness[6 * force + 3 + j];
    }
  }
}

// Tension along the stiffeners is not trusted to relieve compression across them.
static void set_plate_modes(number *layers, int kind, const number *stiffness, number t,
                            const number *critical) {
  const number along = 1 / critical[0], across = 1 / critical[1], shear = 1 / critical[2];
  const int crossed = KL_CROSS_BUCKLING + 2 * kind;
  set_plate_mode(begin_mode(layers, kind), stiffness, t, (number[]){along, 0, shear});
  set_plate_mode(begin_mode(layers, crossed), stiffness, t, (number[]){along, across, shear});
  set_plate_mode(begin_mode(layers, crossed + 1), stiffness, t, (number[]){0, across, shear});
}

static void set_strain_mode(number *layer, number per_strain, number top, number bottom) {
  LAYER(to_ply)[0] = -per_strain;
  LAYER(height)[0] = top, LAYER(height)[1] = bottom;
}

// Per compressive strain, of a strip with one free edge. A metal's buckles; a laminate's follows
// the fit to tests in MIL-HDBK-17.
static number crippling_ratio(const number *panel, number width, number thickness) {
  if (creal(width) == 0) return 0;
  const number slenderness = width / thickness, poisson = PANEL(moduli.poisson);
  if (creal(PANEL(isotropic)) == 0) return PANEL(moduli.crushing) * cpow(slenderness, 0.717) / 1.63;
  return 12 * (1 - poisson * poisson) * slenderness * slenderness / (0.425 * M_PI * M_PI);
}

// Where only the share f of a laminated web is in compression, its ratio is f^0.717 times half that
// of its worse edge. Over the difference of the edges' strains, that is f^1.717 / 2: a convex
// function, which these chords bound from above, each linear in the strain. A metal web takes its
// worse edge.
static void set_bent_web_modes(const number *panel, number per_strain, number *layers) {
  static const double shares[] = {0, 0.3, 0.5, 0.75, 1};
  const number foot = PANEL(flange[1]), height = PANEL(web[0]);
  for (int i = 0; i < 4; i++) {
    const double low = pow(shares[i], 1.717), high = pow(shares[i + 1], 1.717);
    const double slope = (high - low) / (shares[i + 1] - shares[i]), in = shares[i] - low / slope;
    const double scale = i == 0 && creal(PANEL(isotropic)) != 0 ? 1 : slope / 2;
    set_strain_mode(begin_mode(layers, i), scale * per_strain, height_of(panel, foot + in * height),
                    height_of(panel, foot + (1 - in) * height));
  }
}

static void set_stiffener_modes(const number *panel, number *layers) {
  const profile p = profile_of(panel);
  const number length = PANEL(length), foot = PANEL(flange[1]), height = PANEL(web[0]);
  const number centroid = height_of(panel, p.rise), flange = height_of(panel, foot / 2),
               middle = height_of(panel, foot + height / 2);
  set_strain_mode(begin_mode(layers, KL_COLUMN),
                  p.area * length * length / (M_PI * M_PI * p.inertia), centroid, centroid);
  set_strain_mode(begin_mode(layers, KL_CRIPPLING),
                  crippling_ratio(panel, PANEL(flange[0]) / 2, foot), flange, flange);
  const number web = crippling_ratio(panel, height, PANEL(web[1]));
  set_strain_mode(begin_mode(layers, KL_CRIPPLING + 1), web, middle, middle);
  set_bent_web_modes(panel, web, &layers[(KL_CRIPPLING + 2) * KL_LAYER_SIZE]);
}

void kl_panel_buckle(const number *panel, size_t size, number *layers) {
  const number *of_skin = ENTRY(kl_panel, panel, skin.stiffness);
  const number t = PANEL(thickness), pitch = PANEL(pitch), length = PANEL(length);
  number d[9], section[KL_SECTION_SIZE + 2];
  for (int i = 0; i < 9; i++) d[i] = t * t * t * free_bending(of_skin, i / 3, i % 3);
  const rigidity skin = {d[0], d[4], d[1] + 2 * d[8]}, whole = panel_rigidity(panel, d);
  // Sources differ on which way the plate between stiffeners is long, so the weaker counts.
  const number local[3] = {critical_compression(skin, pitch),
                           critical_cross_compression(skin, pitch, length),
                           lesser(critical_shear(skin.across, skin.along, skin.twisting, pitch),
                                  critical_shear(skin.along, skin.across, skin.twisting, pitch))};
  const number overall[3] = {M_PI * M_PI * whole.along / (length * length),
                             critical_compression(whole, length),
                             critical_shear(whole.along, whole.across, whole.twisting, length)};
  kl_panel_smear(panel, size, section);
  set_plate_modes(layers, KL_SKIN_BUCKLING, of_skin, t, local);
  set_plate_modes(layers, KL_PANEL_BUCKLING, ENTRY(kl_section, section, stiffness), t, overall);
  set_stiffener_modes(panel, layers);
}
