// Loads as scripts hold them, and the node that sums them into a field of forces.
#pragma once

#include "forces/load.h"
#include "model/model.h"

typedef struct kl_patch_load kl_patch_load;

// A kind of load.
typedef struct kl_load_type {
  // Makes the load's term on one model, and the node of the term's values. Both last as long as
  // `owner`. The node is up to date whenever the term is used, so it may also prepare the term.
  kl_status (*apply)(kl_context *ctx, kl_arena *owner, const kl_patch_load *load, kl_model *model,
                     kl_term *term, kl_node **values);
  kl_status (*describe)(kl_context *ctx, kl_arena *owner, const kl_patch_load *load,
                        const char **text);
} kl_load_type;

// The analyses in which a load follows the deformation. In the others it is taken once, at rest.
enum { KL_FOLLOWS_IF_LINEAR = 1, KL_FOLLOWS_IF_NONLINEAR = 2, KL_FOLLOWS_IN_BUCKLING = 4 };
// A weight follows as a pressure does if there are point masses, whose arms turn. What is imposed
// is no force: the sum of such terms is the g of structure/unknowns.h.
enum { KL_FOLLOWS_WITH_MASSES = 8, KL_IMPOSED = 16 };
enum { KL_FOLLOWER_PRESSURE = KL_FOLLOWS_IF_NONLINEAR | KL_FOLLOWS_IN_BUCKLING };

// Its arena holds all that it points to. A copy with other values is another load.
struct kl_patch_load {
  kl_object object;
  const kl_load_type *type;
  unsigned follows;
  kl_node *values;  // its magnitudes, in which it is linear; NULL if it has none
  kl_node *place;   // its other numbers, or NULL
  void *subject;    // an object that is the type's own, or NULL

  kl_patch *patch;                // NULL if it is on none, or on all
  kl_load load;                   // of those of forces/load.h: the kind, edge and grid
  kl_patch_footprint *footprint;  // the point that it is on, or what confines it; or NULL
  bool is_projected;              // a traction per area seen along it
};

// One of the loads of forces/load.h, or a spin, whose values are a kl_acceleration; as yet
// without values.
kl_status kl_patch_load_create(kl_context *ctx, kl_arena *owner, kl_patch *patch, kl_load_kind kind,
                               kl_patch_load **load);

// The footprint's numbers become the load's place.
kl_status kl_patch_load_set_footprint(kl_context *ctx, kl_patch_load *load,
                                      kl_patch_footprint *footprint);

// How those loads are described.
kl_status kl_patch_load_describe(kl_context *ctx, kl_arena *owner, const kl_patch_load *load,
                                 const char **text);

// The node of its values, followed by those of its place.
kl_status kl_patch_load_numbers(kl_context *ctx, kl_arena *owner, const kl_patch_load *load,
                                kl_node **numbers);

// Loads that have been applied to a model.
typedef struct kl_load_set {
  kl_object *holder;  // its arena holds the loads, and what applying them made
  kl_patch_load **given;
  kl_node **values;
  kl_term *terms;
  size_t count;
} kl_load_set;

kl_status kl_load_set_apply(kl_context *ctx, kl_arena *owner, kl_model *model,
                            kl_patch_load *const *loads, size_t count, kl_load_set *set);

// Those of `all` that follow in an analysis, or those that do not. They share its terms' data.
kl_status kl_load_set_select(kl_context *ctx, kl_arena *owner, const kl_load_set *all,
                             unsigned analysis, bool following, kl_load_set *set);

// The set as the followers of a loading. The nodes of their values must be up to date.
kl_loading kl_load_set_current(const kl_load_set *set);

// The forces of a set of loads. `base`, which is added, and `displacement` may be NULL.
kl_status kl_load_sum(kl_context *ctx, kl_arena *owner, kl_model *model, const kl_load_set *set,
                      kl_node *base, kl_node *displacement, bool nonlinear, kl_node **sum);
