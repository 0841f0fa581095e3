  ! These are spelt out because gfortran 12 forgets `value` in some calls of a `procedure(name), bind(c)`.
  interface
    type(c_ptr) function c_error_message() bind(c, name='titin_error_message')
      import
    end function
    type(c_ptr) function c_value_nil() bind(c, name='titin_value_nil')
      import
    end function
    type(c_ptr) function c_value_list() bind(c, name='titin_value_list')
      import
    end function
    type(c_ptr) function c_value_map() bind(c, name='titin_value_map')
      import
    end function
    type(c_ptr) function c_name(handle) bind(c, name='titin_name')
      import
      type(c_ptr), value :: handle
    end function
    type(c_ptr) function c_input_folder(handle) bind(c, name='titin_input_folder')
      import
      type(c_ptr), value :: handle
    end function
    type(c_ptr) function c_output_folder(handle) bind(c, name='titin_output_folder')
      import
      type(c_ptr), value :: handle
    end function
    type(c_ptr) function c_value_clone(handle) bind(c, name='titin_value_clone')
      import
      type(c_ptr), value :: handle
    end function
    type(c_ptr) function c_value_keys(handle) bind(c, name='titin_value_keys')
      import
      type(c_ptr), value :: handle
    end function
    integer(c_int) function c_finish(handle) bind(c, name='titin_finish')
      import
      type(c_ptr), value :: handle
    end function
    integer(c_int) function c_next_pass(handle) bind(c, name='titin_next_pass')
      import
      type(c_ptr), value :: handle
    end function
    integer(c_int) function c_value_type(handle) bind(c, name='titin_value_type')
      import
      type(c_ptr), value :: handle
    end function
    integer(c_size_t) function c_index(handle) bind(c, name='titin_index')
      import
      type(c_ptr), value :: handle
    end function
    integer(c_size_t) function c_rank(handle) bind(c, name='titin_rank')
      import
      type(c_ptr), value :: handle
    end function
    integer(c_size_t) function c_threads(handle) bind(c, name='titin_threads')
      import
      type(c_ptr), value :: handle
    end function
    integer(c_size_t) function c_value_count(handle) bind(c, name='titin_value_count')
      import
      type(c_ptr), value :: handle
    end function
    integer(c_size_t) function c_value_rank(handle) bind(c, name='titin_value_rank')
      import
      type(c_ptr), value :: handle
    end function
    real(c_double) function c_time(handle) bind(c, name='titin_time')
      import
      type(c_ptr), value :: handle
    end function
    real(c_double) function c_random(handle) bind(c, name='titin_random')
      import
      type(c_ptr), value :: handle
    end function
    integer(c_int) function c_log(handle, text) bind(c, name='titin_log')
      import
      type(c_ptr), value :: handle
      character(kind=c_char), intent(in) :: text(*)
    end function
    integer(c_int) function c_warn(handle, text) bind(c, name='titin_warn')
      import
      type(c_ptr), value :: handle
      character(kind=c_char), intent(in) :: text(*)
    end function
    type(c_ptr) function c_input_file(handle, text) bind(c, name='titin_input_file')
      import
      type(c_ptr), value :: handle
      character(kind=c_char), intent(in) :: text(*)
    end function
    type(c_ptr) function c_value_get(handle, text) bind(c, name='titin_value_get')
      import
      type(c_ptr), value :: handle
      character(kind=c_char), intent(in) :: text(*)
    end function
    logical(c_bool) function c_has_setting(handle, text) bind(c, name='titin_has_setting')
      import
      type(c_ptr), value :: handle
      character(kind=c_char), intent(in) :: text(*)
    end function
    logical(c_bool) function c_value_has(handle, text) bind(c, name='titin_value_has')
      import
      type(c_ptr), value :: handle
      character(kind=c_char), intent(in) :: text(*)
    end function
    type(c_ptr) function c_setting_name(handle, index) bind(c, name='titin_setting_name')
      import
      type(c_ptr), value :: handle
      integer(c_size_t), value :: index
    end function
    type(c_ptr) function c_value_item(handle, index) bind(c, name='titin_value_item')
      import
      type(c_ptr), value :: handle
      integer(c_size_t), value :: index
    end function
    integer(c_int) function c_offer_value(handle, value) bind(c, name='titin_offer_value')
      import
      type(c_ptr), value :: handle, value
    end function
    integer(c_int) function c_value_append(handle, value) bind(c, name='titin_value_append')
      import
      type(c_ptr), value :: handle, value
    end function
    integer(c_int) function c_result_value(handle, name, value) bind(c, name='titin_result_value')
      import
      type(c_ptr), value :: handle, value
      character(kind=c_char), intent(in) :: name(*)
    end function
    integer(c_int) function c_statistic_value(handle, name, value) bind(c, name='titin_statistic_value')
      import
      type(c_ptr), value :: handle, value
      character(kind=c_char), intent(in) :: name(*)
    end function
    integer(c_int) function c_plot_value(handle, name, value) bind(c, name='titin_plot_value')
      import
      type(c_ptr), value :: handle, value
      character(kind=c_char), intent(in) :: name(*)
    end function
    integer(c_int) function c_value_set(handle, name, value) bind(c, name='titin_value_set')
      import
      type(c_ptr), value :: handle, value
      character(kind=c_char), intent(in) :: name(*)
    end function
    integer(c_int) function c_input_slots(handle, port, count) bind(c, name='titin_input_slots')
      import
      type(c_ptr), value :: handle
      character(kind=c_char), intent(in) :: port(*)
      integer(c_size_t), intent(out) :: count
    end function
    integer(c_int) function c_output_slots(handle, port, count) bind(c, name='titin_output_slots')
      import
      type(c_ptr), value :: handle
      character(kind=c_char), intent(in) :: port(*)
      integer(c_size_t), intent(out) :: count
    end function
    type(c_ptr) function c_inputs(handle, count) bind(c, name='titin_inputs')
      import
      type(c_ptr), value :: handle
      integer(c_size_t), intent(out) :: count
    end function
    type(c_ptr) function c_outputs(handle, count) bind(c, name='titin_outputs')
      import
      type(c_ptr), value :: handle
      integer(c_size_t), intent(out) :: count
    end function
  end interface
