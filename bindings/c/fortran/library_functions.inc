  interface
    integer(c_int) function c_connect_with(me, options) bind(c, name='titin_connect_with')
      import
      type(c_ptr), intent(out) :: me
      type(c_options), intent(in) :: options
    end function
    integer(c_int) function c_fail(me, message, file, line) bind(c, name='titin_fail')
      import
      type(c_ptr), value :: me, file
      character(kind=c_char), intent(in) :: message(*)
      integer(c_int), value :: line
    end function
    integer(c_int) function c_check(me, status, file, line) bind(c, name='titin_check')
      import
      type(c_ptr), value :: me, file
      integer(c_int), value :: status, line
    end function
    integer(c_int) function c_raise(status, message) bind(c, name='titin_raise')
      import
      integer(c_int), value :: status
      character(kind=c_char), intent(in) :: message(*)
    end function
    type(c_ptr) function c_slot(port, slot) bind(c, name='titin_slot')
      import
      character(kind=c_char), intent(in) :: port(*)
      integer(c_size_t), value :: slot
    end function
    integer(c_int) function c_send(me, port, type, data, rank, shape, t, next, flags) bind(c, name='titin_send')
      import
      type(c_ptr), value :: me, port, data, next
      integer(c_int), value :: type, flags
      integer(c_size_t), value :: rank
      integer(c_size_t), intent(in) :: shape(*)
      real(c_double), value :: t
    end function
    integer(c_int) function c_receive(me, port, type, buffer, capacity, message, flags) &
        bind(c, name='titin_receive')
      import
      type(c_ptr), value :: me, port, buffer
      integer(c_int), value :: type, flags
      integer(c_size_t), value :: capacity
      type(c_message), intent(out) :: message
    end function
    integer(c_int) function c_probe(me, port, type, message, flags) bind(c, name='titin_probe')
      import
      type(c_ptr), value :: me, port
      integer(c_int), value :: type, flags
      type(c_message), intent(out) :: message
    end function
    integer(c_int) function c_setting(me, name, unit, type, value) bind(c, name='titin_setting')
      import
      type(c_ptr), value :: me, unit
      character(kind=c_char), intent(in) :: name(*)
      integer(c_int), value :: type
      type(c_ptr), intent(out) :: value
    end function
    integer(c_int) function c_setting_path(me, name, path) bind(c, name='titin_setting_path')
      import
      type(c_ptr), value :: me
      character(kind=c_char), intent(in) :: name(*)
      type(c_ptr), intent(out) :: path
    end function
    integer(c_int) function c_setting_time_scale(me, scale) bind(c, name='titin_setting_time_scale')
      import
      type(c_ptr), value :: me
      type(c_time_scale), intent(out) :: scale
    end function
    integer(c_int64_t) function c_random_integer(me, highest) bind(c, name='titin_random_integer')
      import
      type(c_ptr), value :: me
      integer(c_int64_t), value :: highest
    end function
    integer(c_int) function c_substream(me, n, stream) bind(c, name='titin_substream')
      import
      type(c_ptr), value :: me
      integer(c_int64_t), value :: n
      integer(c_int32_t), intent(inout) :: stream(6)
    end function
    real(c_double) function c_stream_random(stream) bind(c, name='titin_stream_random')
      import
      integer(c_int32_t), intent(inout) :: stream(6)
    end function
    integer(c_int64_t) function c_stream_integer(stream, highest) bind(c, name='titin_stream_integer')
      import
      integer(c_int32_t), intent(inout) :: stream(6)
      integer(c_int64_t), value :: highest
    end function
    integer(c_int) function c_restore_value(me, state) bind(c, name='titin_restore_value')
      import
      type(c_ptr), value :: me
      type(c_ptr), intent(out) :: state
    end function
    integer(c_int) function c_checkpoint_due(me, due) bind(c, name='titin_checkpoint_due')
      import
      type(c_ptr), value :: me
      logical(c_bool), intent(out) :: due
    end function
    integer(c_int) function c_offer_data(me, type, data, rank, shape, flags) bind(c, name='titin_offer_data')
      import
      type(c_ptr), value :: me, data
      integer(c_int), value :: type, flags
      integer(c_size_t), value :: rank
      integer(c_size_t), intent(in) :: shape(*)
    end function
    type(c_ptr) function c_value_new(type, data, rank, shape, flags) bind(c, name='titin_value_new')
      import
      integer(c_int), value :: type, flags
      type(c_ptr), value :: data
      integer(c_size_t), value :: rank
      integer(c_size_t), intent(in) :: shape(*)
    end function
    subroutine c_value_free(value) bind(c, name='titin_value_free')
      import
      type(c_ptr), value :: value
    end subroutine
    integer(c_size_t) function c_value_length(value, axis) bind(c, name='titin_value_length')
      import
      type(c_ptr), value :: value
      integer(c_size_t), value :: axis
    end function
    integer(c_int) function c_value_read(value, type, buffer, capacity, flags) bind(c, name='titin_value_read')
      import
      type(c_ptr), value :: value, buffer
      integer(c_int), value :: type, flags
      integer(c_size_t), value :: capacity
    end function
    type(c_ptr) function c_value_convert(value, type) bind(c, name='titin_value_convert')
      import
      type(c_ptr), value :: value
      integer(c_int), value :: type
    end function
    logical(c_bool) function c_value_equal(value, other) bind(c, name='titin_value_equal')
      import
      type(c_ptr), value :: value, other
    end function
    integer(c_size_t) function c_strlen(text) bind(c, name='strlen')
      import
      type(c_ptr), value :: text
    end function
  end interface
