# The examples in C, C++ and Fortran. After `bindings/c/install PREFIX`:
#   cmake -S examples -B build -DCMAKE_PREFIX_PATH=PREFIX && cmake --build build
cmake_minimum_required(VERSION 3.18)
project(titin_examples C CXX Fortran)

find_package(Titin 0.1 REQUIRED)
find_package(MPI COMPONENTS C Fortran)

# A fused multiply-add rounds once where Lua rounds twice, and the answers would differ in their last bits.
add_compile_options(-ffp-contract=off)

function(example name source)
  add_executable(${name} ${source})
  target_link_libraries(${name} PRIVATE ${ARGN})
endfunction()

foreach(model micro ring)
  example(c_${model} c/${model}.c Titin::C)
  example(cpp_${model} cpp/${model}.cpp Titin::CXX)
  example(fortran_${model} fortran/${model}.f90 Titin::Fortran)
  if(MPI_FOUND)
    example(mpi_${model} mpi/${model}.c Titin::C MPI::MPI_C)
    example(mpi_fortran_${model} mpi/${model}.f90 Titin::Fortran MPI::MPI_Fortran)
  endif()
endforeach()
