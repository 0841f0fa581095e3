  ! The codes, types and functions of titin.h.
  integer(c_int), parameter, public :: titin_ok = 0, titin_ended = 1, titin_not_ready = 2, titin_error = -1, &
    titin_stopped = -2, titin_wrong_type = -3, titin_too_small = -4, titin_bad_argument = -5, titin_internal = -6
  integer(c_int), parameter, public :: titin_any = 0, titin_f64 = 1, titin_i64 = 2, titin_bool = 3, &
    titin_string = 4, titin_bytes = 5, titin_f64_array = 6, titin_f32_array = 7, titin_i64_array = 8, &
    titin_i32_array = 9, titin_nil = 12, titin_list = 13, titin_map = 14
  integer(c_int), parameter, public :: titin_init = 1, titin_observe = 2, titin_solve = 3, titin_final = 4
  integer(c_int), parameter :: code_f32 = 10, code_i32 = 11, no_wait = 1, column_major = 2
  integer(c_size_t), parameter :: no_sides(0) = 0

  type, bind(c) :: c_message
    real(c_double) :: t, next
    logical(c_bool) :: has_next
    integer(c_int) :: type
    integer(c_size_t) :: count, rank, shape(32)
  end type

  type, bind(c) :: c_port
    type(c_ptr) :: name
    integer(c_int) :: type
    type(c_ptr) :: unit
    integer(c_int) :: used_by
    logical(c_bool) :: optional, slotted
  end type

  type, bind(c) :: c_options
    type(c_ptr) :: inputs = c_null_ptr
    integer(c_size_t) :: input_count = 0
    type(c_ptr) :: outputs = c_null_ptr
    integer(c_size_t) :: output_count = 0
    type(c_funptr) :: keep_waiting = c_null_funptr
    type(c_ptr) :: context = c_null_ptr
  end type

  type, bind(c) :: c_time_scale
    real(c_double) :: dt, duration
    integer(c_int64_t) :: steps
  end type

/* For the functions that are passed to a procedure. */
  abstract interface
    integer(c_int) function status_from_entry(handle, name, value) bind(c)
      import
      type(c_ptr), value :: handle, value
      character(kind=c_char), intent(in) :: name(*)
    end function
    integer(c_int) function slots_from_port(handle, port, count) bind(c)
      import
      type(c_ptr), value :: handle
      character(kind=c_char), intent(in) :: port(*)
      integer(c_size_t), intent(out) :: count
    end function
    type(c_ptr) function ports_from_handle(handle, count) bind(c)
      import
      type(c_ptr), value :: handle
      integer(c_size_t), intent(out) :: count
    end function
  end interface

#include "library_accessors.inc"
#include "library_functions.inc"
