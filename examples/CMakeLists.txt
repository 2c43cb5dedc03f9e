# The examples, as a project of their own: cmake -S examples -B out -DCMAKE_PREFIX_PATH=<prefix>
cmake_minimum_required(VERSION 3.22)
project(eig25d_examples C Fortran)

find_package(eig25d REQUIRED COMPONENTS scalapack fortran)
find_package(MPI REQUIRED COMPONENTS C)

# A real program has found these for itself, and gives eig25d's build the same ones.
add_library(grid STATIC grid.f90)
target_link_libraries(grid PUBLIC ${eig25d_SCALAPACK_LIBRARIES} ${eig25d_LAPACK_LIBRARIES})

add_executable(relinked relinked.f90)
target_link_libraries(relinked PRIVATE eig25d::scalapack grid)

add_executable(nanotube nanotube.f90)
target_link_libraries(nanotube PRIVATE eig25d::fortran grid)
