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

/* Functions of one form share an abstract interface, which is named for what they take and give. */
  abstract interface
    type(c_ptr) function pointer_from_nothing() bind(c)
      import
    end function
    type(c_ptr) function pointer_from_handle(handle) bind(c)
      import
      type(c_ptr), value :: handle
    end function
    integer(c_int) function integer_from_handle(handle) bind(c)
      import
      type(c_ptr), value :: handle
    end function
    integer(c_size_t) function size_from_handle(handle) bind(c)
      import
      type(c_ptr), value :: handle
    end function
    real(c_double) function real_from_handle(handle) bind(c)
      import
      type(c_ptr), value :: handle
    end function
    integer(c_int) function status_from_text(handle, text) bind(c)
      import
      type(c_ptr), value :: handle
      character(kind=c_char), intent(in) :: text(*)
    end function
    type(c_ptr) function pointer_from_text(handle, text) bind(c)
      import
      type(c_ptr), value :: handle
      character(kind=c_char), intent(in) :: text(*)
    end function
    logical(c_bool) function logical_from_text(handle, text) bind(c)
      import
      type(c_ptr), value :: handle
      character(kind=c_char), intent(in) :: text(*)
    end function
    type(c_ptr) function pointer_from_index(handle, index) bind(c)
      import
      type(c_ptr), value :: handle
      integer(c_size_t), value :: index
    end function
    integer(c_int) function status_from_value(handle, value) bind(c)
      import
      type(c_ptr), value :: handle, value
    end function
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

  procedure(pointer_from_nothing), bind(c, name='titin_error_message') :: c_error_message
  procedure(pointer_from_nothing), bind(c, name='titin_value_nil') :: c_value_nil
  procedure(pointer_from_nothing), bind(c, name='titin_value_list') :: c_value_list
  procedure(pointer_from_nothing), bind(c, name='titin_value_map') :: c_value_map
  procedure(pointer_from_handle), bind(c, name='titin_name') :: c_name
  procedure(pointer_from_handle), bind(c, name='titin_input_folder') :: c_input_folder
  procedure(pointer_from_handle), bind(c, name='titin_output_folder') :: c_output_folder
  procedure(pointer_from_handle), bind(c, name='titin_value_clone') :: c_value_clone
  procedure(pointer_from_handle), bind(c, name='titin_value_keys') :: c_value_keys
  procedure(integer_from_handle), bind(c, name='titin_finish') :: c_finish
  procedure(integer_from_handle), bind(c, name='titin_next_pass') :: c_next_pass
  procedure(integer_from_handle), bind(c, name='titin_value_type') :: c_value_type
  procedure(size_from_handle), bind(c, name='titin_index') :: c_index
  procedure(size_from_handle), bind(c, name='titin_rank') :: c_rank
  procedure(size_from_handle), bind(c, name='titin_threads') :: c_threads
  procedure(size_from_handle), bind(c, name='titin_value_count') :: c_value_count
  procedure(size_from_handle), bind(c, name='titin_value_rank') :: c_value_rank
  procedure(real_from_handle), bind(c, name='titin_time') :: c_time
  procedure(real_from_handle), bind(c, name='titin_random') :: c_random
  procedure(status_from_text), bind(c, name='titin_log') :: c_log
  procedure(status_from_text), bind(c, name='titin_warn') :: c_warn
  procedure(pointer_from_text), bind(c, name='titin_input_file') :: c_input_file
  procedure(pointer_from_text), bind(c, name='titin_value_get') :: c_value_get
  procedure(logical_from_text), bind(c, name='titin_has_setting') :: c_has_setting
  procedure(logical_from_text), bind(c, name='titin_value_has') :: c_value_has
  procedure(pointer_from_index), bind(c, name='titin_setting_name') :: c_setting_name
  procedure(pointer_from_index), bind(c, name='titin_value_item') :: c_value_item
  procedure(status_from_value), bind(c, name='titin_offer_value') :: c_offer_value
  procedure(status_from_value), bind(c, name='titin_value_append') :: c_value_append
  procedure(status_from_entry), bind(c, name='titin_result_value') :: c_result_value
  procedure(status_from_entry), bind(c, name='titin_statistic_value') :: c_statistic_value
  procedure(status_from_entry), bind(c, name='titin_plot_value') :: c_plot_value
  procedure(status_from_entry), bind(c, name='titin_value_set') :: c_value_set
  procedure(slots_from_port), bind(c, name='titin_input_slots') :: c_input_slots
  procedure(slots_from_port), bind(c, name='titin_output_slots') :: c_output_slots
  procedure(ports_from_handle), bind(c, name='titin_inputs') :: c_inputs
  procedure(ports_from_handle), bind(c, name='titin_outputs') :: c_outputs

#include "library_functions.inc"
