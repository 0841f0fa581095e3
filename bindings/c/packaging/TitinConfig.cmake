# find_package(Titin) gives Titin::C, Titin::CXX, Titin::Static (for either) and, once the project has
# enabled that language, Titin::Fortran.
get_filename_component(_titin_prefix "${CMAKE_CURRENT_LIST_DIR}/../../.." ABSOLUTE)

if(NOT TARGET Titin::C)
  add_library(Titin::C SHARED IMPORTED)
  set_target_properties(Titin::C PROPERTIES
    IMPORTED_LOCATION "${_titin_prefix}/lib/libtitin.so.0"
    IMPORTED_SONAME libtitin.so.0
    INTERFACE_INCLUDE_DIRECTORIES "${_titin_prefix}/include"
    # CMake's own run path does not outlast `cmake --install`.
    INTERFACE_LINK_OPTIONS "LINKER:-rpath,${_titin_prefix}/lib")

  add_library(Titin::CXX INTERFACE IMPORTED)
  set_target_properties(Titin::CXX PROPERTIES
    INTERFACE_LINK_LIBRARIES Titin::C
    INTERFACE_COMPILE_FEATURES cxx_std_17)

  add_library(Titin::Static STATIC IMPORTED)
  set_target_properties(Titin::Static PROPERTIES
    IMPORTED_LOCATION "${_titin_prefix}/lib/libtitin.a"
    INTERFACE_INCLUDE_DIRECTORIES "${_titin_prefix}/include"
    INTERFACE_LINK_LIBRARIES "pthread;dl;m")
endif()

if(CMAKE_Fortran_COMPILER_LOADED AND NOT TARGET Titin::Fortran)
  set(_titin_modules "${_titin_prefix}/include/titin/fortran")
  if(CMAKE_Fortran_COMPILER_ID STREQUAL "GNU" AND CMAKE_Fortran_COMPILER_VERSION STREQUAL "@GFORTRAN@")
    add_library(Titin::Fortran STATIC IMPORTED)
    set_target_properties(Titin::Fortran PROPERTIES
      IMPORTED_LOCATION "${_titin_prefix}/lib/libtitin_fortran.a"
      INTERFACE_INCLUDE_DIRECTORIES "${_titin_modules}"
      INTERFACE_LINK_LIBRARIES Titin::C)
  else()
    # Only the compiler that wrote a .mod file reads it, so any other builds its own. It works on a copy,
    # as it would look beside the source first.
    set(_titin_built "${CMAKE_CURRENT_BINARY_DIR}/titin_fortran")
    configure_file("${_titin_modules}/titin.f90" "${_titin_built}/titin.f90" COPYONLY)
    add_library(titin_fortran STATIC EXCLUDE_FROM_ALL "${_titin_built}/titin.f90")
    set_target_properties(titin_fortran PROPERTIES
      Fortran_MODULE_DIRECTORY "${_titin_built}"
      POSITION_INDEPENDENT_CODE ON)
    target_include_directories(titin_fortran PUBLIC "${_titin_built}")
    target_link_libraries(titin_fortran PUBLIC Titin::C)
    add_library(Titin::Fortran ALIAS titin_fortran)
  endif()
endif()

unset(_titin_built)
unset(_titin_modules)
unset(_titin_prefix)
