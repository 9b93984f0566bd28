#include "structure/unknowns.h"

// Holds whose directions differ by a smaller angle are one and the same.
static const double least_angle = 1e-6;

kl_status kl_unknowns_create(kl_context *ctx, kl_arena *arena, size_t block_count,
                             kl_unknowns *unknowns) {
  *unknowns = (kl_unknowns){.block_count = block_count};
  KL_ALLOC(ctx, arena, unknowns->unused, block_count);
  return KL_OK;
}

kl_status kl_unknowns_copy(kl_context *ctx, kl_arena *arena, const kl_unknowns *from,
                           kl_unknowns *unknowns) {
  *unknowns = (kl_unknowns){.block_count = from->block_count, .unused = from->unused};
  for (size_t i = 0; i < from->hold_count; i++)
    KL_TRY(kl_unknowns_hold(ctx, arena, unknowns, from->holds[i]));
  return kl_unknowns_settle(ctx, arena, unknowns);
}

kl_status kl_unknowns_hold(kl_context *ctx, kl_arena *arena, kl_unknowns *unknowns, kl_hold hold) {
  if (unknowns->unused[hold.block]) return KL_OK;
  KL_GROW(ctx, arena, unknowns->holds, unknowns->hold_count + 1);
  unknowns->holds[unknowns->hold_count++] = hold;
  return KL_OK;
}

static void take_away(kl_held_block *held, kl_vec3 direction) {
  double left[3];
  for (int i = 0; i < 3; i++) left[i] = kl_vec3_dot(kl_vec3_load(held->projection[i]), direction);
  const double square = kl_dot(3, left, left);
  if (square < least_angle * least_angle) return;
  held->freedoms--;
  for (int i = 0; i < 3; i++)
    for (int j = 0; j < 3; j++)
      held->projection[i][j] =
          held->freedoms == 0 ? 0 : held->projection[i][j] - left[i] * left[j] / square;
}

kl_status kl_unknowns_settle(kl_context *ctx, kl_arena *arena, kl_unknowns *unknowns) {
  KL_SCRATCH(scratch);
  kl_restraint *restraint = &unknowns->restraint;
  size_t *slots;  // of each block in the restraint, counted from 1
  KL_ALLOC(ctx, &scratch, slots, unknowns->block_count);
  restraint->count = 0;
  for (size_t block = 0; block < unknowns->block_count; block++) {
    if (!unknowns->unused[block]) continue;
    KL_GROW(ctx, arena, restraint->blocks, restraint->count + 1);
    restraint->blocks[restraint->count++] = (kl_held_block){.block = block};
  }
  for (size_t i = 0; i < unknowns->hold_count; i++) {
    const kl_hold *hold = &unknowns->holds[i];
    if (slots[hold->block] == 0) {
      KL_GROW(ctx, arena, restraint->blocks, restraint->count + 1);
      restraint->blocks[restraint->count++] =
          (kl_held_block){hold->block, 3, {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};
      slots[hold->block] = restraint->count;
    }
    take_away(&restraint->blocks[slots[hold->block] - 1], hold->direction);
  }
  return KL_OK;
}
