#include "base/imports.h"

#include <fnmatch.h>
#include <link.h>
#include <stdbool.h>
#include <stdint.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

// The relocations that put a symbol's plain address in the table.
#if defined(__x86_64__)
enum { FUNCTION_ENTRY = R_X86_64_JUMP_SLOT, DATA_ENTRY = R_X86_64_GLOB_DAT };
#elif defined(__aarch64__)
enum { FUNCTION_ENTRY = R_AARCH64_JUMP_SLOT, DATA_ENTRY = R_AARCH64_GLOB_DAT };
#elif defined(__powerpc64__)
enum { FUNCTION_ENTRY = R_PPC64_JMP_SLOT, DATA_ENTRY = R_PPC64_GLOB_DAT };
#else
enum { FUNCTION_ENTRY = -1, DATA_ENTRY = -2 };  // nothing is redirected
#endif

typedef struct request {
  kl_import_choice choose;
  void *user;
} request;

typedef struct library {
  uintptr_t base, page_size;
  uintptr_t sealed_begin, sealed_end;  // the pages that the loader has made read-only
  uintptr_t tags[DT_NUM];              // of the dynamic section
} library;

static void *at(uintptr_t address) {
  return (void *)address;  // NOLINT(performance-no-int-to-ptr): ELF gives addresses as numbers
}

// The loader has added the base to these, unless the dynamic section is read-only.
static const void *table(const library *self, int tag) {
  return at(self->tags[tag] < self->base ? self->base + self->tags[tag] : self->tags[tag]);
}

static void write_entry(const library *self, uintptr_t entry, void *address) {
  if (*(void **)at(entry) == address) return;
  const bool sealed = entry >= self->sealed_begin && entry < self->sealed_end;
  void *page = at(entry & -self->page_size);
  if (sealed && mprotect(page, self->page_size, PROT_READ | PROT_WRITE) != 0) return;
  *(void **)at(entry) = address;
  if (sealed) mprotect(page, self->page_size, PROT_READ);
}

static void redirect_entries(const request *asked, const library *self, int tag, int size_tag) {
  const Elf64_Rela *relocations = table(self, tag);
  const Elf64_Sym *symbols = table(self, DT_SYMTAB);
  const char *names = table(self, DT_STRTAB);
  for (size_t i = 0; i < self->tags[size_tag] / sizeof *relocations; i++) {
    const Elf64_Rela *relocation = &relocations[i];
    const int type = (int)ELF64_R_TYPE(relocation->r_info);
    if (type != FUNCTION_ENTRY && type != DATA_ENTRY) continue;
    const char *name = names + symbols[ELF64_R_SYM(relocation->r_info)].st_name;
    void *address = asked->choose(asked->user, name);
    if (address) write_entry(self, self->base + relocation->r_offset, address);
  }
}

static library read_headers(const struct dl_phdr_info *info) {
  library self = {.base = info->dlpi_addr, .page_size = (uintptr_t)sysconf(_SC_PAGESIZE)};
  for (int i = 0; i < info->dlpi_phnum; i++) {
    const ElfW(Phdr) *segment = &info->dlpi_phdr[i];
    const uintptr_t begin = self.base + segment->p_vaddr;
    if (segment->p_type == PT_GNU_RELRO) {
      self.sealed_begin = begin & -self.page_size;
      self.sealed_end = (begin + segment->p_memsz) & -self.page_size;
    }
    if (segment->p_type != PT_DYNAMIC) continue;
    for (const ElfW(Dyn) *item = at(begin); item->d_tag != DT_NULL; item++)
      if (item->d_tag > 0 && item->d_tag < DT_NUM) self.tags[item->d_tag] = item->d_un.d_val;
  }
  return self;
}

enum { MAX_LIBRARIES = 32 };

typedef struct search {
  const char *pattern;
  library found[MAX_LIBRARIES];
  int count;
} search;

static int note_library(struct dl_phdr_info *info, size_t size, void *data) {
  (void)size;
  search *self = data;
  if (fnmatch(self->pattern, basename(info->dlpi_name), FNM_EXTMATCH) == 0)
    self->found[self->count++] = read_headers(info);
  return self->count == MAX_LIBRARIES;
}

// The libraries are listed first, since `choose` may call the loader, whose lock the listing holds.
void kl_imports_redirect(const char *pattern, kl_import_choice choose, void *user) {
  const request asked = {choose, user};
  search libraries = {.pattern = pattern};
  dl_iterate_phdr(note_library, &libraries);
  for (int i = 0; i < libraries.count; i++) {
    redirect_entries(&asked, &libraries.found[i], DT_JMPREL, DT_PLTRELSZ);
    redirect_entries(&asked, &libraries.found[i], DT_RELA, DT_RELASZ);
  }
}
