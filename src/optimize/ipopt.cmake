# An Ipopt that is linked to the parallel MUMPS starts MPI as it loads, and factors on all the ranks
# together, so a rank that optimizes alone waits for ever. The sequential MUMPS of the same version
# has the same interface, and stand-ins for MPI. Linked ahead of Ipopt, it is the one that is called.
set(feature "the algorithm 'ipopt'")
set(sequential_mumps "")
pkg_check_modules(IPOPT QUIET ipopt)
if(IPOPT_FOUND)
  execute_process(COMMAND ${CMAKE_OBJDUMP} -p ${IPOPT_LINK_LIBRARIES}
    OUTPUT_VARIABLE headers ERROR_QUIET)
  if(headers MATCHES "NEEDED +libdmumps(-[0-9.]+)\\.so")
    find_library(mumps dmumps_seq${CMAKE_MATCH_1} NO_CACHE)
    find_library(mumps_common mumps_common_seq${CMAKE_MATCH_1} NO_CACHE)
    if(NOT mumps OR NOT mumps_common)
      klua_leave_out("${feature}" "libmumps-seq-dev is not installed")
      return()
    endif()
    set(sequential_mumps -Wl,--push-state,--no-as-needed ${mumps} ${mumps_common} -Wl,--pop-state
      -Wl,-z,initfirst) # ipopt/mumps.c must act before Ipopt starts the host's own MPI
  endif()
endif()

klua_add_plugin(ipopt FEATURE "${feature}" PACKAGE coinor-libipopt-dev MODULE ipopt
  SOURCES ${CMAKE_CURRENT_LIST_DIR}/ipopt/ipopt.c ${CMAKE_CURRENT_LIST_DIR}/ipopt/mumps.c
  LIBRARIES ${sequential_mumps})
if(TARGET klua_ipopt) # Ipopt 3.14 deprecates the only names of its types that 3.11 has
  target_compile_options(klua_ipopt PRIVATE -Wno-deprecated-declarations)
endif()
