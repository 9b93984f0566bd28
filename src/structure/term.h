// A term of the residual is a field of forces F(u) that may depend on the displacement, with its
// derivatives. Equilibrium is
//
//   the structure's terms  =  load factor x (the dead forces + the loading's terms).
//
// The structure's terms are its shells, its joints and its attachments; see structure/elastic.h.
// The loading's are the loads that follow the deformation. Every operation adds to its result, and
// ignores the holds of structure/unknowns.h.
#pragma once

#include "sparse/matrix.h"

typedef struct kl_term kl_term;
struct kl_structure;
struct kl_links;

// Where a term is taken.
typedef struct kl_deformation {
  const struct kl_structure *structure;
  const double *displacement;  // NULL at rest
  bool nonlinear;              // otherwise F is taken on the structure at rest
  double factor;               // on the result; the structure's terms always have 1

  // The term's own, at which its tangent's geometric part is taken. NULL for no such part.
  const double *prestress;
} kl_deformation;

// The displacement that a load follows; NULL if it is taken at rest.
static inline const double *kl_followed(const kl_deformation *at) {
  return at->nonlinear ? at->displacement : NULL;
}

// Several test functions, one after another, and for each the adjoint that it is pulled back to.
typedef struct kl_tests {
  size_t count;
  const double *fields;
  double *const *design_adjoints;
} kl_tests;

typedef struct kl_term_type {
  // F. Also stores the displacement's prestress, if the term has any and `prestress` is not NULL.
  kl_status (*force)(kl_context *ctx, const kl_term *term, const kl_deformation *at,
                     double *prestress, double *force);

  // dF/du, or its transpose, times `step`.
  kl_status (*product)(kl_context *ctx, const kl_term *term, const kl_deformation *at,
                       bool transposed, const double *step, double *force);

  // The derivative of test . F, without the factor, by the design and by the term's values.
  kl_status (*pull_back)(kl_context *ctx, const kl_term *term, const kl_deformation *at,
                         const double *test, double *design_adjoint);

  // The rest is optional.

  // `pull_back` for many tests, at less cost. It is not called if the term's values vary.
  kl_status (*pull_back_many)(kl_context *ctx, const kl_term *term, const kl_deformation *at,
                              const kl_tests *tests);

  // The symmetric part of dF/du. Without it, the term is left to the Krylov iterations.
  kl_status (*assemble)(kl_context *ctx, const kl_term *term, const kl_deformation *at,
                        kl_matrix *matrix);

  // Of a load that follows in linear states, which are solved with the stiffness alone. `settle` is
  // given the displacement under the other loads, and makes it the one under this too; in a
  // nonlinear state it only sees the solution. `relay` does the same for the solutions of `count`
  // adjoint equations, which lie one after another.
  kl_status (*settle)(kl_context *ctx, const kl_term *term, const kl_deformation *at,
                      double *displacement);
  kl_status (*relay)(kl_context *ctx, const kl_term *term, const kl_deformation *at, size_t count,
                     double *multipliers);

  // Of the structure's terms: the blocks that it joins, beyond those that share an element.
  kl_status (*pattern)(kl_context *ctx, const kl_term *term, const struct kl_structure *structure,
                       struct kl_links *links);

  // Of the structure's terms: the size of the prestress, and its value at displacement + step, to
  // first order in the step.
  size_t (*prestress_size)(const kl_term *term, const struct kl_structure *structure);
  kl_status (*predict)(kl_context *ctx, const kl_term *term, const kl_deformation *at,
                       const double *step, double *prestress);

  // Of the structure's terms that matter in buckling: the geometric stiffness G of the
  // deformation's stresses, on the structure at rest; and the derivative of mode . G mode. Both
  // take the factor.
  kl_status (*stiffen)(kl_context *ctx, const kl_term *term, const kl_deformation *at,
                       kl_matrix *matrix);
  kl_status (*stiffen_pull_back)(kl_context *ctx, const kl_term *term, const kl_deformation *at,
                                 const double *mode, double *design_adjoint,
                                 double *displacement_adjoint);
} kl_term_type;

struct kl_term {
  const kl_term_type *type;
  void *data;

  // A load's own numbers, which are no part of the design.
  const double *values;
  double *values_adjoint;  // NULL if not wanted

  size_t ground;  // of a support or a spring: its block
  bool yields;    // it is a spring
};

// Calls `pull_back` for each test.
kl_status kl_term_pull_back_each(kl_context *ctx, const kl_term *term, const kl_deformation *at,
                                 const kl_tests *tests);

// A pull-back of some terms in two parts: all that can be done for many tests together, and then
// the rest for each.
kl_status kl_terms_pull_back_together(kl_context *ctx, const kl_term *terms, size_t count,
                                      const kl_deformation *at, const kl_tests *tests);
kl_status kl_terms_pull_back_rest(kl_context *ctx, const kl_term *terms, size_t count,
                                  const kl_deformation *at, const double *test,
                                  double *design_adjoint);

typedef struct kl_loading {
  const double *dead;  // a field
  const kl_term *followers;
  size_t follower_count;
  const double *imposed;  // the g of structure/unknowns.h, or NULL
} kl_loading;

// The sums over a loading's followers.
kl_status kl_followers_force(kl_context *ctx, const kl_loading *loading, const kl_deformation *at,
                             double *force);
kl_status kl_followers_product(kl_context *ctx, const kl_loading *loading, const kl_deformation *at,
                               bool transposed, const double *step, double *force);
kl_status kl_followers_assemble(kl_context *ctx, const kl_loading *loading,
                                const kl_deformation *at, kl_matrix *matrix);
kl_status kl_followers_settle(kl_context *ctx, const kl_loading *loading, const kl_deformation *at,
                              double *displacement);
kl_status kl_followers_relay(kl_context *ctx, const kl_loading *loading, const kl_deformation *at,
                             size_t count, double *multipliers);
kl_status kl_followers_pull_back(kl_context *ctx, const kl_loading *loading,
                                 const kl_deformation *at, const double *test,
                                 double *design_adjoint);
