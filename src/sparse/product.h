// A matrix prepared for many products. A mass or a membrane's geometric stiffness treats x, y and z
// alike and has nothing across the joints, so it takes a small part of the memory, and of the time.
#pragma once

#include "sparse/matrix.h"
#include "sparse/operator.h"

// The operator has no preconditioner. The matrix's layout must outlive it.
kl_status kl_product_prepare(kl_context *ctx, kl_arena *owner, const kl_matrix *matrix,
                             kl_operator *product);
