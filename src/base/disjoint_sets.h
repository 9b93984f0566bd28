// Sets that only merge. `parent` starts as 0, 1, 2, ...; a set's root is its least member.
#pragma once

#include <stddef.h>

static inline size_t kl_set_root(size_t *parent, size_t member) {
  for (; parent[member] != member; member = parent[member]) parent[member] = parent[parent[member]];
  return member;
}

static inline void kl_sets_merge(size_t *parent, size_t a, size_t b) {
  a = kl_set_root(parent, a);
  b = kl_set_root(parent, b);
  parent[a > b ? a : b] = a > b ? b : a;
}
