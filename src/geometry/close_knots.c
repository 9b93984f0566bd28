#include "geometry/close_knots.h"

#include "spline/knots.h"

// Spans are a sliver if together they are under this share of the span on either side, both in the
// parameters and in space. Round-off shows from about 1e-6, and a real fillet is wider than this.
static const double SLIVER = 1e-4;

// The last break of the sliver that starts at break `first`; `first` if there is none. `lengths` is
// NULL to judge by the parameters alone.
static int end_of_sliver(const kl_breaks *breaks, const double *lengths, int first) {
  const double *at = breaks->at;
  double length = 0;
  int end = first;
  for (int last = first + 1; last <= breaks->span_count && at[last] - at[first] < SLIVER; last++) {
    const int beside[2] = {first - 1, last};
    bool sliver = true;
    length += lengths ? lengths[last - 1] : 0;
    for (int side = 0; side < 2; side++) {
      const int s = beside[side];
      if (s < 0 || s == breaks->span_count) continue;
      sliver &= at[last] - at[first] < SLIVER * (at[s + 1] - at[s]) &&
                (!lengths || length <= SLIVER * lengths[s]);
    }
    if (sliver) end = last;
  }
  return end;
}

// A merged knot keeps the multiplicities of all, since the shape may turn within the sliver.
static kl_status merge(kl_context *ctx, kl_arena *owner, const kl_geometry *surface, int direction,
                       kl_basis *basis, bool *changed) {
  KL_SCRATCH(scratch);
  kl_breaks breaks, kept = {.span_count = -1};
  KL_TRY(kl_basis_breaks(ctx, &scratch, basis, &breaks));
  bool suspect = false;
  for (int s = 0; s < breaks.span_count; s++) suspect |= end_of_sliver(&breaks, NULL, s) > s;
  if (!suspect) return KL_OK;
  double *lengths;
  KL_ALLOC(ctx, &scratch, lengths, (size_t)breaks.span_count);
  KL_ALLOC(ctx, &scratch, kept.at, (size_t)breaks.span_count + 1);
  KL_ALLOC(ctx, &scratch, kept.multiplicities, (size_t)breaks.span_count + 1);
  KL_TRY(kl_node_evaluate(ctx, surface->points));
  kl_spline_span_lengths(&surface->space, surface->points->value, direction, &breaks, lengths);
  for (int first = 0; first <= breaks.span_count;) {
    const int last = end_of_sliver(&breaks, lengths, first);
    int multiplicity = 0;
    kept.at[++kept.span_count] = last == breaks.span_count ? 1 : breaks.at[first];
    while (first <= last) multiplicity += breaks.multiplicities[first++];
    kept.multiplicities[kept.span_count] =
        multiplicity < basis->degree ? multiplicity : basis->degree;
  }
  *changed = kept.span_count < breaks.span_count;
  return kl_basis_from_breaks(ctx, owner, basis->degree, kept.span_count, kept.at,
                              kept.multiplicities, basis);
}

kl_status kl_geometry_merge_close_knots(kl_context *ctx, kl_arena *owner, kl_geometry *surface,
                                        kl_geometry **merged) {
  KL_SCRATCH(scratch);
  kl_basis bases[2] = {surface->space.basis[0], surface->space.basis[1]};
  bool changed[2] = {false, false};
  for (int d = 0; d < 2; d++) KL_TRY(merge(ctx, &scratch, surface, d, &bases[d], &changed[d]));
  *merged = surface;
  if (!changed[0] && !changed[1]) return kl_arena_hold(ctx, owner, surface);
  kl_transfer *transfer;
  KL_TRY(kl_geometry_begin_transfer(ctx, &scratch, surface, &transfer));
  for (int d = 0; d < 2; d++) {
    if (!changed[d]) continue;
    double *greville;
    KL_ALLOC(ctx, &scratch, greville, (size_t)bases[d].count);
    for (int i = 0; i < bases[d].count; i++) greville[i] = kl_basis_greville(&bases[d], i);
    KL_TRY(
        kl_transfer_sample(ctx, transfer, d, &surface->space.basis[d], greville, bases[d].count));
    KL_TRY(kl_transfer_fit(ctx, transfer, d, &bases[d], NULL));
  }
  return kl_geometry_transfer(ctx, owner, surface, transfer, kl_space_of(2, bases), merged);
}
