// All memory belongs to an arena, and is freed with it. An arena can also hold references to
// shared objects, each of which has an arena of its own. So nothing is freed by hand: a function
// that makes something takes the arena that will own it, and an early return leaks nothing.
#pragma once

#include "base/context.h"

typedef struct kl_arena {
  struct kl_block *first;
} kl_arena;

// Frees every block and drops every reference. The arena can be used again.
void kl_arena_clear(kl_arena *arena);

// Declares an arena that is cleared when its block ends.
#define KL_SCRATCH(name) kl_arena name __attribute__((cleanup(kl_arena_clear))) = {NULL}

// Points `pointer` at `count` zeroed elements, or returns KL_NO_MEMORY from the enclosing function.
#define KL_ALLOC(ctx, arena, pointer, count) \
  KL_ASSIGN_MEMORY(pointer, kl_arena_alloc(ctx, arena, count, sizeof *(pointer)))

// Makes room for `count` elements in an array of this arena, or in NULL, keeping its contents.
// Growth is geometric, and what is new is zero.
#define KL_GROW(ctx, arena, pointer, count) \
  KL_ASSIGN_MEMORY(pointer, kl_arena_grow(ctx, arena, pointer, count, sizeof *(pointer)))

#define KL_COPY(ctx, arena, pointer, source, count) \
  KL_ASSIGN_MEMORY(pointer, kl_arena_copy(ctx, arena, source, count, sizeof *(pointer)))

#define KL_ASSIGN_MEMORY(pointer, call)  \
  do {                                   \
    void *const kl_memory = (call);      \
    if (!kl_memory) return KL_NO_MEMORY; \
    (pointer) = kl_memory;               \
  } while (0)

// These return NULL, with the message set, when memory runs out.
void *kl_arena_alloc(kl_context *ctx, kl_arena *arena, size_t count, size_t size);
void *kl_arena_grow(kl_context *ctx, kl_arena *arena, void *array, size_t count, size_t size);
void *kl_arena_copy(kl_context *ctx, kl_arena *arena, const void *source, size_t count,
                    size_t size);
char *kl_arena_format(kl_context *ctx, kl_arena *arena, const char *format, ...) KL_PRINTF(3);

// The first member of every shared object. References must not form a cycle.
typedef struct kl_object {
  size_t references;
  kl_arena arena;
  void (*finalize)(struct kl_object *object);  // optional: frees what another library allocated
  struct kl_object *next_dead;
  uint64_t anchor;  // for the script's collector: see bind/runtime/anchor.h
} kl_object;

// Points `pointer` at a new zeroed object, held by `owner`.
#define KL_NEW(ctx, owner, pointer) \
  KL_ASSIGN_MEMORY(pointer, kl_object_new(ctx, owner, sizeof *(pointer)))
void *kl_object_new(kl_context *ctx, kl_arena *owner, size_t size);

// Keeps `object` (which may be NULL) alive for as long as `owner` is.
kl_status kl_arena_hold(kl_context *ctx, kl_arena *owner, void *object);

// Copies an array of object pointers into `owner`, which then holds each that is not NULL.
void *kl_arena_hold_all(kl_context *ctx, kl_arena *owner, const void *objects, size_t count);

// Counts the references that the arena holds, some of which may be NULL, and copies them to
// `objects` unless that is NULL.
size_t kl_arena_list_held(const kl_arena *arena, kl_object **objects);

// For holders that are not arenas, such as Lua userdata.
void kl_object_retain(void *object);
void kl_object_release(void *object);
