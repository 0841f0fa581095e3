//! Titin for C, C++ and Fortran.
