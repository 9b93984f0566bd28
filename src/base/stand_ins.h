// METIS, with which CHOLMOD orders a matrix, seeds rand, and takes over SIGTERM and SIGABRT to
// unwind from its errors. Ipopt seeds drand48, and MUMPS draws from rand. Those all belong to the
// host program, and saving and restoring them would not do: meanwhile, its other threads draw
// numbers and receive signals. So these libraries get generators and handlers of their own.
#pragma once

// Gives the stand-ins to those of the libraries that are loaded by now.
void kl_stand_ins_install(void);
