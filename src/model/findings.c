#include "model/findings.h"

#include "analysis/mechanism.h"
#include "geometry/enclosure.h"
#include "intersect/defects.h"
#include "model/material.h"
#include "model/near_miss.h"
#include "model/weak_link.h"
#include "spline/knots.h"
#include "structure/slit.h"
#include "trim/features.h"

typedef struct auditor {
  kl_context *ctx;
  kl_arena *owner;
  const kl_model *model;
  const kl_network *network;
  kl_findings *findings;
} auditor;

#define REPORT(self, ...) add_text(self, kl_arena_format((self)->ctx, (self)->owner, __VA_ARGS__))

static kl_status add_text(const auditor *self, const char *text) {
  if (!text) return KL_NO_MEMORY;
  kl_findings *findings = self->findings;
  KL_GROW(self->ctx, self->owner, findings->texts, findings->count + 1);
  findings->texts[findings->count++] = text;
  return KL_OK;
}

static double greatest_thickness(const kl_patch *patch) {
  double thickness = 0;
  for (size_t n = 0; n < patch->thickness.values->size; n++)
    thickness = fmax(thickness, patch->thickness.values->value[n]);
  return thickness;
}

// The length of the intersections that run over a patch's interior.
static double stiffened_length(const kl_network_patch *patch) {
  double length = 0;
  for (size_t i = 0; i < patch->patch_pair_count; i++) {
    const kl_patch_pair *pair = patch->patch_pairs[i];
    for (size_t j = 0; j < pair->intersections.count; j++) {
      const kl_intersection *intersection = pair->intersections.items[j];
      if (!intersection->lost &&
          !kl_intersection_is_edge(&pair->face_pair, intersection, pair->patches[1] == patch))
        length += kl_intersection_length(&pair->face_pair, intersection, NULL);
    }
  }
  return length;
}

// Over a span L, shear adds about pi^2 D / (S L^2) of the deflection. A solid wall is judged by the
// model's size, since a small one is a flange or a fillet; a sandwich by its narrowest bay.
static kl_status check_shear(const auditor *self, const kl_network_patch *patch, double thickness,
                             double size) {
  const double most_added = 0.1;
  const double sandwich = 4;  // D / (S t^2), which is 0.3 in metal and up to 3 in carbon
  const kl_material *material = patch->source->material;
  double softness = 0, sides[2];
  for (int d = 0; d < 2; d++) {
    softness = fmax(
        softness, kl_layers_shear_area(material->ply_count, (const kl_ply *)material->plies->value,
                                       (const kl_layer *)material->layers->value, d));
    kl_spline_span_lengths(patch->face.surface.space, patch->face.surface.points, d,
                           &(kl_breaks){1, (double[]){0, 1}, NULL}, &sides[d]);
  }
  const double width = fmin(sides[0], sides[1]), length = fmax(sides[0], sides[1]);
  const double span =
      softness < sandwich ? size : fmin(width, width * length / (width + stiffened_length(patch)));
  const double added = M_PI * M_PI * softness * thickness * thickness / (span * span);
  if (added <= most_added) return KL_OK;
  return REPORT(
      self,
      "transverse shear: the section of '%s' is soft in shear, which klua leaves out. Over a span "
      "of "
      "%.3g it deflects about %.2g times as much as is computed, and buckles that much sooner",
      patch->source->name, span, 1 + added);
}

static kl_status check_thicknesses(const auditor *self) {
  kl_box all = self->network->patches[0]->face.tree->box;
  for (size_t i = 1; i < self->network->patch_count; i++)
    all = kl_box_union(all, self->network->patches[i]->face.tree->box);
  const double size = kl_vec3_distance(all.low, all.high);
  for (size_t i = 0; i < self->network->patch_count; i++) {
    const kl_network_patch *patch = self->network->patches[i];
    const kl_patch *source = patch->source;
    const double thickness = greatest_thickness(source);
    if (thickness > 0.1 * size || thickness < 2e-6 * size)
      KL_TRY(REPORT(
          self, "thickness: '%s' is %g thick in a model of size %.3g; are both in the same units?",
          source->name, thickness, size));
    else if (thickness > 0.3 * patch->face.size)
      KL_TRY(REPORT(self,
                    "thickness: '%s' is %g thick and only %.3g in size, which is not a thin shell",
                    source->name, thickness, patch->face.size));
    else
      KL_TRY(check_shear(self, patch, thickness, size));
  }
  return KL_OK;
}

static kl_status check_elements(const auditor *self, const kl_face *face) {
  const kl_distortion found = kl_face_distortion(face);
  if (found.distorted_count == 0) return KL_OK;
  return REPORT(
      self,
      "distorted elements: %zu of the %zu of '%s'; the worst, at (u, v) = (%.3g, %.3g), has an "
      "angle "
      "of %.3g degrees and an aspect ratio of %.3g, and its Jacobian varies by a factor of %.3g",
      found.distorted_count, found.element_count, face->name, found.worst_at[0], found.worst_at[1],
      found.angle, found.aspect, found.taper);
}

static bool are_bonded(const auditor *self, const kl_network_patch *a, const kl_network_patch *b) {
  for (size_t i = 0; i < self->model->given.bond_count; i++) {
    const kl_patch_attachment *bond = self->model->given.bonds[i];
    const kl_patch *first = bond->footprint->parts->patch;
    if ((first == a->source && bond->other == b->source) ||
        (first == b->source && bond->other == a->source))
      return true;
  }
  return false;
}

static bool is_bonded(const auditor *self, const kl_patch_pair *pair) {
  return are_bonded(self, pair->patches[0], pair->patches[1]);
}

static kl_status check_overlap(const auditor *self, const kl_patch_pair *patch_pair) {
  const kl_face *const *faces = patch_pair->face_pair.faces;
  if (is_bonded(self, patch_pair)) return KL_OK;
  const double reach = 1.1 * patch_pair->face_pair.tolerance;  // faces that touch are just at that
  double shares[2];
  bool laps = false;
  for (int s = 0; s < 2; s++) {
    const kl_locator *other;
    KL_TRY(kl_geometry_locator(self->ctx, patch_pair->patches[1 - s]->source->mesh, &other));
    shares[s] = kl_face_share_on(faces[s], faces[1 - s], other, reach);
    for (size_t j = 0; j < patch_pair->intersections.count; j++)
      laps = laps || (!patch_pair->intersections.items[j]->lost &&
                      kl_intersection_laps(&patch_pair->face_pair,
                                           patch_pair->intersections.items[j], s, other));
  }
  const int most = shares[1] > shares[0];
  const char *a = faces[most]->name, *b = faces[1 - most]->name;
  if (shares[1 - most] > 0.95)
    return REPORT(self,
                  "duplicate: '%s' and '%s' overlap entirely, so their stiffness and mass count "
                  "twice; if both are meant, join them with k.bond",
                  a, b);
  if (shares[most] > 0)
    return REPORT(self,
                  "overlap: about %.0f%% of '%s' lies on '%s'; they are joined only along their "
                  "edges, unless k.bond joins them",
                  100 * shares[most], a, b);
  return laps ? REPORT(self, "overlap: '%s' and '%s' lie on each other along a narrow strip", a, b)
              : KL_OK;
}

static kl_status check_gap(const auditor *self, const kl_network_entry *entry) {
  const kl_intersection *intersection = entry->intersection;
  const char *a = kl_network_entry_name(entry, 0), *b = kl_network_entry_name(entry, 1);
  double gap = 0;
  kl_vec3 at = {0};
  for (size_t n = 0; n < intersection->polyline_count; n++)
    for (size_t i = 0; i < intersection->polylines[n].count; i++)
      if (intersection->polylines[n].gaps[i] > gap)
        gap = intersection->polylines[n].gaps[i], at = intersection->polylines[n].points[i];
  if (kl_intersection_peels(intersection))
    return REPORT(self,
                  "gap: the joint of '%s' and '%s' ends at (%.4g, %.4g, %.4g), where its gap grows "
                  "beyond the tolerance of %g",
                  a, b, at.x, at.y, at.z, entry->patch_pair->face_pair.tolerance);
  if (gap <= KL_NEGLIGIBLE_GAP * entry->patch_pair->face_pair.tolerance) return KL_OK;
  return REPORT(self,
                "gap: '%s' and '%s' are joined across a gap of up to %.3g, at (%.4g, %.4g, %.4g); "
                "the tolerance is %g",
                a, b, gap, at.x, at.y, at.z, entry->patch_pair->face_pair.tolerance);
}

static bool joins(const kl_network_curve *curve, const kl_patch_pair *patch_pair) {
  const kl_patch *a = patch_pair->patches[0]->source, *b = patch_pair->patches[1]->source;
  return (curve->patches[0] == a && curve->patches[1] == b) ||
         (curve->patches[0] == b && curve->patches[1] == a);
}

static kl_status check_joints(const auditor *self) {
  const kl_model_options *given = &self->model->given;
  for (size_t i = 0; i < self->network->entry_count; i++) {
    const kl_network_entry *entry = self->network->entries[i];
    if (!entry->present || is_bonded(self, entry->patch_pair)) continue;
    bool coupled = self->model->network != NULL;
    if (coupled) KL_TRY(check_gap(self, entry));
    for (size_t c = 0; c < given->coupling_count && !coupled; c++) {
      const kl_intersection_handle *handle = given->couplings[c]->intersection;
      const kl_network_curve curve = kl_network_curve_at(handle->network, handle->index);
      coupled = joins(&curve, entry->patch_pair);
    }
    if (!coupled)
      KL_TRY(REPORT(self, "not coupled: '%s' and '%s' meet, but no coupling joins them",
                    kl_network_entry_name(entry, 0), kl_network_entry_name(entry, 1)));
  }
  for (size_t c = 0; c < given->coupling_count; c++) {
    const kl_intersection_handle *handle = given->couplings[c]->intersection;
    const kl_network_entry *entry = handle->network->entries[handle->index];
    if (entry->present) KL_TRY(check_gap(self, entry));
  }
  return KL_OK;
}

static kl_status check_bays(const auditor *self) {
  const kl_discretization *source = self->model->discretization;
  const kl_joint_curves *curves = &source->skins.curves;
  for (int side = 0; source->plan->rules && side < 2; side++) {
    size_t named = SIZE_MAX;
    for (size_t c = 0; c < curves->count; c++) {
      const kl_joint_curve *curve = &curves->items[c];
      const size_t patch = curve->patches[side];
      const kl_layout *layout = kl_discretization_layout(source, patch);
      if (curve->joint == named ||
          !kl_joint_crosses_elements(&source->grids[patch], &layout->scale, curve, side))
        continue;
      named = curve->joint;
      KL_TRY(REPORT(
          self,
          "smooth skin: the elements of '%s' do not follow its joint with '%s', as %s; "
          "so stresses beside that joint come out low, until the mesh is refined",
          source->patches[patch]->name, source->patches[curve->patches[1 - side]]->name,
          layout->is_too_curved ? "the surface would be lost" : "it leaves no four-sided bays"));
    }
  }
  return KL_OK;
}

static kl_status check_weak_links(const auditor *self) {
  KL_SCRATCH(scratch);
  kl_weak_link *links;
  size_t count;
  KL_TRY(kl_network_weak_links(self->ctx, &scratch, self->network, &links, &count));
  for (const kl_weak_link *link = links; link < links + count; link++)
    KL_TRY(REPORT(self,
                  "weak link: '%s' only grazes '%s', near (%.4g, %.4g, %.4g). It hangs on the rest "
                  "of the model by %.3g of such joints, so results converge slowly and depend on "
                  "the tolerance: add the face that is missing there",
                  link->patches[0]->source->name, link->patches[1]->source->name, link->point.x,
                  link->point.y, link->point.z, link->length));
  return KL_OK;
}

static kl_status check_near_misses(const auditor *self) {
  KL_SCRATCH(scratch);
  kl_near_miss *misses;
  size_t count;
  KL_TRY(kl_network_near_misses(self->ctx, &scratch, self->network, &misses, &count));
  for (size_t i = 0; i < count; i++) {
    const kl_near_miss *miss = &misses[i];
    if (are_bonded(self, miss->patches[0], miss->patches[1])) continue;
    KL_TRY(REPORT(self,
                  "near miss: '%s' and '%s' are not joined near (%.4g, %.4g, %.4g), where they are "
                  "%.3g apart; the tolerance is %g",
                  miss->patches[0]->source->name, miss->patches[1]->source->name, miss->point.x,
                  miss->point.y, miss->point.z, miss->gap, miss->tolerance));
  }
  return KL_OK;
}

// Names the feature of a patch that its elements are most too large for. With spans of over three
// quarters of its radius, a hole's stress is low by a tenth, or by far more.
static kl_status check_features(const auditor *self, size_t p) {
  const double radius_share = 0.75, support_share = 2;
  KL_SCRATCH(scratch);
  const kl_patch *patch = self->model->given.patches[p];
  const kl_basis *bases = kl_model_space(self->model, p);
  const bool is_slit_named = self->model->structure->meshes[p].has_slit;
  const kl_feature *worst = NULL;
  double excess = 1;
  kl_features features;
  KL_TRY(kl_features_find(self->ctx, &scratch, kl_geometry_surface(patch->mesh), &features));
  for (const kl_feature *f = features.items; f < features.items + features.count; f++) {
    if (f->kind == KL_SHARP_CORNER || (f->kind == KL_NARROW_CUT && is_slit_named)) continue;
    for (int d = 0; d < 2; d++) {
      const double share =
          f->kind == KL_TIGHT_CURVE ? radius_share : support_share / (bases[d].degree + 1);
      const double span = kl_basis_span_length(&bases[d], (f->low[d] + f->high[d]) / 2);
      if (span > excess * share * f->scale[d]) worst = f, excess = span / (share * f->scale[d]);
    }
  }
  if (!worst) return KL_OK;
  const bool is_cut = worst->kind == KL_NARROW_CUT;
  return REPORT(self,
                "small feature: '%s' has %s %.2g near (u, v) = (%.3g, %.3g). Its elements there "
                "are too long to "
                "see %s: use k.refine",
                patch->name, is_cut ? "a cut of width" : "a hole or notch of radius", worst->width,
                worst->low[0], worst->low[1],
                is_cut ? "that the banks can part" : "the stress round it");
}

// Without supports or mass, a model is only a drawing.
static kl_status check_whole(const auditor *self) {
  const kl_model_options *given = &self->model->given;
  if (given->support_count > 0 || !given->patches[0]->material->has_density) return KL_OK;
  const kl_status status = kl_structure_require_whole(self->ctx, self->model->structure);
  return status == KL_BAD_DESIGN ? REPORT(self, "loose part: %s", self->ctx->message) : status;
}

// One pressure on all the faces of a closed body should act on one side of them all.
static kl_status check_pressed(const auditor *self, const signed char *signs) {
  KL_SCRATCH(scratch);
  const kl_model_options *given = &self->model->given;
  kl_geometry **surfaces;
  double *outward, balance = 0;
  size_t count = 0;
  KL_ALLOC(self->ctx, &scratch, surfaces, given->patch_count);
  KL_ALLOC(self->ctx, &scratch, outward, given->patch_count);
  for (size_t p = 0; p < given->patch_count; p++)
    if (signs[p]) surfaces[count++] = given->patches[p]->design;
  KL_TRY(kl_surfaces_outward(self->ctx, surfaces, count, outward));
  for (size_t p = 0, i = 0; p < given->patch_count; p++)
    if (signs[p]) balance += outward[i++] *= signs[p];
  if (fabs(balance) == (double)count) return KL_OK;
  const kl_status closed =
      kl_enclosed_volume(self->ctx, &scratch, surfaces, count, &(kl_node *){NULL});
  if (closed != KL_OK) return closed == KL_BAD_DESIGN ? KL_OK : closed;
  for (size_t p = 0, i = 0; p < given->patch_count; p++)
    if (signs[p] && outward[i++] * (balance + 0.5) < 0)
      KL_TRY(REPORT(
          self,
          "reversed face: the pressure on '%s' acts from the other side than on the rest of the "
          "body that it closes. Say inward = true, or reverse its surface",
          given->patches[p]->name));
  return KL_OK;
}

kl_status kl_model_check(kl_context *ctx, kl_arena *owner, kl_model *model, kl_findings *findings) {
  KL_SCRATCH(scratch);
  KL_TRY(kl_node_evaluate(ctx, &model->node));
  kl_network *network = model->network;
  if (!network)
    KL_TRY(kl_network_create(ctx, &scratch, model->given.patches, model->given.patch_count,
                             model->given.tolerance, &network));
  *findings = (kl_findings){0};
  const auditor self = {ctx, owner, model, network, findings};
  KL_TRY(check_thicknesses(&self));
  for (size_t i = 0; i < network->patch_pair_count; i++)
    KL_TRY(check_overlap(&self, network->patch_pairs[i]));
  const size_t before_joints = findings->count;
  KL_TRY(check_weak_links(&self));
  KL_TRY(check_near_misses(&self));
  KL_TRY(check_joints(&self));
  if (findings->count == before_joints) KL_TRY(check_whole(&self));  // or else they say why
  for (size_t i = 0; i < model->pressed_count; i++)
    KL_TRY(check_pressed(&self, model->pressed + i * model->given.patch_count));
  KL_TRY(check_bays(&self));
  for (size_t i = 0; i < network->patch_count; i++)
    KL_TRY(check_elements(&self, &network->patches[i]->face));
  for (size_t p = 0; p < model->structure->mesh_count; p++) {
    const kl_mesh *mesh = &model->structure->meshes[p];
    if (mesh->has_slit)
      KL_TRY(REPORT(&self, KL_SLIT_FORMAT, mesh->name, mesh->slit_at[0], mesh->slit_at[1]));
    KL_TRY(check_features(&self, p));
  }
  return KL_OK;
}
