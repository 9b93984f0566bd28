// An arena is a list of separately allocated blocks, so that sanitizers see each array's bounds.
#include "base/memory.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

typedef struct kl_block {
  struct kl_block *next, *previous;
  size_t bytes;
  size_t held;  // how many object references the block starts with
  max_align_t data[];
} kl_block;

// Every solve sweeps the whole factor, which on small pages is mostly a wait for their addresses.
static void prefer_huge_pages(char *memory, size_t bytes) {
  enum { HUGE_PAGE = 2 << 20 };
  const size_t lead = -(uintptr_t)memory % HUGE_PAGE;
  if (bytes >= lead + HUGE_PAGE)
    madvise(memory + lead, (bytes - lead) / HUGE_PAGE * HUGE_PAGE, MADV_HUGEPAGE);
}

static void *allocate(kl_context *ctx, size_t header, size_t count, size_t size) {
  kl_context *root = ctx->root;
  const bool injected = atomic_load(&root->failing_allocation) > 0 &&
                        atomic_fetch_sub(&root->failing_allocation, 1) == 1;
  const bool representable = size == 0 || count <= (PTRDIFF_MAX - header) / size;
  void *memory = representable && !injected ? calloc(1, header + count * size) : NULL;
  if (!memory) {
    kl_set_message(ctx, "out of memory (asked for %.3g MB)", 1e-6 * (double)count * (double)size);
    return NULL;
  }
  prefer_huge_pages(memory, header + count * size);
  atomic_fetch_add_explicit(&root->bytes_allocated, header + count * size, memory_order_relaxed);
  return memory;
}

static kl_block *block_of(void *data) {
  return (kl_block *)((char *)data - offsetof(kl_block, data));
}

void *kl_arena_alloc(kl_context *ctx, kl_arena *arena, size_t count, size_t size) {
  kl_block *block = allocate(ctx, sizeof *block, count, size);
  if (!block) return NULL;
  block->bytes = count * size;
  block->next = arena->first;
  if (block->next) block->next->previous = block;
  arena->first = block;
  return block->data;
}

void *kl_arena_grow(kl_context *ctx, kl_arena *arena, void *array, size_t count, size_t size) {
  if (!array) return kl_arena_alloc(ctx, arena, count, size);
  kl_block *old = block_of(array);
  const size_t capacity = old->bytes / size;
  if (count <= capacity) return array;
  const size_t roomy = capacity + capacity / 2;
  void *grown = kl_arena_alloc(ctx, arena, count > roomy ? count : roomy, size);
  if (!grown) return NULL;
  memcpy(grown, array, old->bytes);
  old->previous->next = old->next;  // the new block went in front, so there is a previous one
  if (old->next) old->next->previous = old->previous;
  free(old);
  return grown;
}

void *kl_arena_copy(kl_context *ctx, kl_arena *arena, const void *source, size_t count,
                    size_t size) {
  void *copy = kl_arena_alloc(ctx, arena, count, size);
  if (copy && count > 0) memcpy(copy, source, count * size);
  return copy;
}

char *kl_arena_format(kl_context *ctx, kl_arena *arena, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  const size_t size = (size_t)vsnprintf(NULL, 0, format, arguments) + 1;
  va_end(arguments);
  char *text = kl_arena_alloc(ctx, arena, size, 1);
  if (!text) return NULL;
  va_start(arguments, format);
  vsnprintf(text, size, format, arguments);
  va_end(arguments);
  return text;
}

void *kl_object_new(kl_context *ctx, kl_arena *owner, size_t size) {
  kl_object *object = allocate(ctx, sizeof *object, 1, size - sizeof *object);
  if (object && kl_arena_hold(ctx, owner, object) != KL_OK) {
    free(object);
    return NULL;
  }
  return object;
}

void *kl_arena_hold_all(kl_context *ctx, kl_arena *owner, const void *objects, size_t count) {
  kl_object **held = kl_arena_copy(ctx, owner, objects, count, sizeof *held);
  if (!held) return NULL;
  block_of(held)->held = count;
  for (size_t i = 0; i < count; i++) kl_object_retain(held[i]);
  return held;
}

kl_status kl_arena_hold(kl_context *ctx, kl_arena *owner, void *object) {
  return !object || kl_arena_hold_all(ctx, owner, &object, 1) ? KL_OK : KL_NO_MEMORY;
}

size_t kl_arena_list_held(const kl_arena *arena, kl_object **objects) {
  size_t count = 0;
  for (const kl_block *block = arena->first; block; block = block->next) {
    if (objects) memcpy(objects + count, block->data, block->held * sizeof *objects);
    count += block->held;
  }
  return count;
}

void kl_object_retain(void *object) {
  if (object) ((kl_object *)object)->references++;
}

static void drop(kl_object *object, kl_object **dead) {
  if (!object || --object->references > 0) return;
  object->next_dead = *dead;
  *dead = object;
}

static void free_blocks(kl_arena *arena, kl_object **dead) {
  while (arena->first) {
    kl_block *block = arena->first;
    arena->first = block->next;
    for (size_t i = 0; i < block->held; i++) drop(((kl_object **)block->data)[i], dead);
    free(block);
  }
}

// A work list, not recursion: an expression can be a chain of millions of objects.
static void bury(kl_object *dead) {
  while (dead) {
    kl_object *object = dead;
    dead = object->next_dead;
    if (object->finalize) object->finalize(object);
    free_blocks(&object->arena, &dead);
    free(object);
  }
}

void kl_arena_clear(kl_arena *arena) {
  kl_object *dead = NULL;
  free_blocks(arena, &dead);
  bury(dead);
}

void kl_object_release(void *object) {
  kl_object *dead = NULL;
  drop(object, &dead);
  bury(dead);
}
