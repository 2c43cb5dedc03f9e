# Finds the MPI, BLAS, LAPACK and BLACS that the host program uses. Sets:
#   host_libraries         all of them, in link order
#   host_shared_libraries  those that libeig25d.so may depend on
#   host_archives          the others, which only the program may link: there must be one copy

set(MPI_CXX_SKIP_MPICXX ON)
find_package(MPI REQUIRED COMPONENTS C)
if(NOT LAPACK_LIBRARIES)
  find_package(LAPACK REQUIRED)
endif()
set(host_libraries ${LAPACK_LIBRARIES} ${MPI_C_LIBRARIES} pthread ${CMAKE_DL_LIBS} m)

if(EIG25D_BLACS)
  if(NOT SCALAPACK_LIBRARIES)
    # Debian has one ScaLAPACK for each MPI.
    include(CheckSymbolExists)
    include(CMakePushCheckState)
    cmake_push_check_state(RESET)
    set(CMAKE_REQUIRED_LIBRARIES MPI::MPI_C)
    check_symbol_exists(OPEN_MPI mpi.h EIG25D_HAS_OPEN_MPI)
    cmake_pop_check_state()
    set(flavour mpich)
    if(EIG25D_HAS_OPEN_MPI)
      set(flavour openmpi)
    endif()
    find_library(SCALAPACK_LIBRARY NAMES scalapack-${flavour} scalapack NAMES_PER_DIR
      HINTS ${SCALAPACK_ROOT} ENV SCALAPACK_ROOT PATH_SUFFIXES lib lib64)
    if(NOT SCALAPACK_LIBRARY)
      message(FATAL_ERROR "eig25d found no ScaLAPACK, whose BLACS it needs. Set SCALAPACK_ROOT "
        "or SCALAPACK_LIBRARIES, or build only the interface without BLACS with EIG25D_BLACS=OFF.")
    endif()
    set(SCALAPACK_LIBRARIES ${SCALAPACK_LIBRARY})
  endif()
  message(STATUS "eig25d takes BLACS from ${SCALAPACK_LIBRARIES}")
  list(PREPEND host_libraries ${SCALAPACK_LIBRARIES})
endif()

set(host_shared_libraries ${host_libraries})
list(FILTER host_shared_libraries EXCLUDE REGEX "\\.a$")
set(host_archives "")
if(NOT host_shared_libraries STREQUAL host_libraries)
  # An archive may need any library that follows it.
  set(host_archives ${host_libraries})
endif()
