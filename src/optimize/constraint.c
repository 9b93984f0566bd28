#include "optimize/constraint.h"

kl_status kl_constraint_create(kl_context *ctx, kl_arena *owner, kl_relation relation,
                               const kl_value *const sides[2], const size_t counts[2],
                               const char *name, const char *origin, kl_constraint **constraint) {
  if (counts[0] != counts[1] && counts[0] != 1 && counts[1] != 1)
    return KL_FAIL(ctx, KL_BAD_INPUT,
                   "the two sides of a constraint must be equally long, or one a single value: "
                   "these have %zu and %zu values",
                   counts[0], counts[1]);
  kl_constraint *made;
  KL_NEW(ctx, owner, made);
  kl_arena *arena = &made->object.arena;
  made->relation = relation;
  made->count = counts[0] == 1 ? counts[1] : counts[0];
  for (int side = 0; side < 2; side++) {
    KL_ALLOC(ctx, arena, made->sides[side], made->count);
    for (size_t i = 0; i < counts[side]; i++)
      KL_TRY(kl_arena_hold(ctx, arena, sides[side][i].node));
    for (size_t i = 0; i < made->count; i++)
      made->sides[side][i] = sides[side][counts[side] == 1 ? 0 : i];
  }
  if (name) KL_ASSIGN_MEMORY(made->name, kl_arena_format(ctx, arena, "%s", name));
  if (origin) KL_ASSIGN_MEMORY(made->origin, kl_arena_format(ctx, arena, "%s", origin));
  *constraint = made;
  return KL_OK;
}

const char *kl_relation_symbol(kl_relation relation) {
  return relation == KL_AT_MOST ? "<=" : relation == KL_AT_LEAST ? ">=" : "=";
}
