// All of a structure's joints, as one term of the residual.
#pragma once

#include "structure/term.h"

extern const kl_term_type kl_joint_term;
