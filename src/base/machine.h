// What the machine has to give.
#pragma once

// In bytes: the least of its memory, the container's limit and the process's own.
double kl_machine_memory(void);
