// The shells' internal forces, as a term of the residual.
#pragma once

#include "structure/element_loop.h"

extern const kl_term_type kl_shell_term;

size_t kl_shell_prestress_size(const kl_structure *structure);

kl_status kl_shell_assemble_linear(kl_context *ctx, const kl_structure *structure,
                                   kl_mesh_choice meshes, kl_matrix *matrix);
