// Some libraries call what belongs to the whole process, such as rand or MPI, and have no setting
// to stop it. A library reaches what it imports through a table of addresses, which the loader
// fills. Changing an entry affects that library alone, where a symbol of ours would affect all.
#pragma once

// Gives the address that an import is to have, or NULL to leave it.
typedef void *(*kl_import_choice)(void *user, const char *name);

// Asks about each import of each loaded library whose file's name matches `pattern`, which is
// fnmatch's, with its extensions. One thread at a time may call it.
void kl_imports_redirect(const char *pattern, kl_import_choice choose, void *user);
