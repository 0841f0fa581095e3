/* What numbers.inc has for numbers, for logicals, strings and values. */
  type(c_ptr) function wrap_logical_0(data)
    logical, intent(in) :: data
    logical(c_bool), target :: flag
    flag = data
    wrap_logical_0 = c_value_new(titin_bool, c_loc(flag), 0_c_size_t, no_sides, 0)
  end function

  integer(c_int) function unwrap_logical_0(handle, data) result(status)
    type(c_ptr), intent(in) :: handle
    logical, intent(inout) :: data
    logical(c_bool), target :: flag
    status = c_value_read(handle, titin_bool, c_loc(flag), 1_c_size_t, 0)
    if (status == titin_ok) data = flag
  end function

  subroutine send_logical_0(self, port, data, t, slot, next, ready, stat, errmsg)
    logical, intent(in) :: data
#include "send_arguments.inc"
    logical(c_bool), target :: flag
    flag = data
    call send_memory(self, port, titin_bool, c_loc(flag), no_sides, t, slot, next, ready, stat, errmsg)
  end subroutine

  subroutine receive_logical_0(self, port, data, t, slot, next, ended, ready, stat, errmsg)
    logical, intent(inout) :: data
#include "receive_arguments.inc"
    logical(c_bool), target :: flag
    status = take(self, port, slot, ready, titin_bool, c_loc(flag), 1_c_size_t, message)
    if (status == titin_ok) then
      if (message%type == titin_bool) data = flag
    end if
    call conclude(self, port, status, message, t, next, ended, ready, stat, errmsg)
  end subroutine

  type(c_ptr) function start_of_text(data) result(start)
    character(*), intent(in), target :: data
    start = c_null_ptr
    if (len(data) > 0) start = c_loc(data(1:1))
  end function

  type(c_ptr) function wrap_string_0(data)
    character(*), intent(in), target :: data
    wrap_string_0 = c_value_new(titin_string, start_of_text(data), 1_c_size_t, [len(data, c_size_t)], 0)
  end function

  integer(c_int) function unwrap_string_0(handle, data) result(status)
    type(c_ptr), intent(in) :: handle
    character(:), allocatable, intent(inout) :: data
    character(:), allocatable, target :: text
    integer(c_size_t) :: length
    length = c_value_count(handle)
    allocate (character(length + 1) :: text)
    status = c_value_read(handle, titin_string, start_of_text(text), length + 1, 0)
    if (status == titin_ok) data = text(:length)
  end function

  subroutine send_string_0(self, port, data, t, slot, next, ready, stat, errmsg)
    character(*), intent(in), target :: data
#include "send_arguments.inc"
    call send_memory(self, port, titin_string, start_of_text(data), [len(data, c_size_t)], t, slot, next, ready, &
      stat, errmsg)
  end subroutine

  subroutine receive_string_0(self, port, data, t, slot, next, ended, ready, stat, errmsg)
    character(:), allocatable, intent(inout) :: data
#include "receive_arguments.inc"
    type(titin_value), target :: text
    integer(c_size_t) :: sides(1)
    sides = 0
    status = expect(self, port, slot, ready, titin_string, sides, .false., message)
    if (status == titin_ok) status = take(self, port, slot, ready, titin_any, c_loc(text%handle), 1_c_size_t, message)
    if (status == titin_ok) then
      if (message%type == titin_string) status = unwrap_string_0(text%handle, data)
      if (.not. allocated(data)) data = ''
    end if
    call conclude(self, port, status, message, t, next, ended, ready, stat, errmsg)
  end subroutine

  type(c_ptr) function wrap_value_0(data)
    type(titin_value), intent(in) :: data
    wrap_value_0 = c_value_clone(lent(data))
  end function

  integer(c_int) function unwrap_value_0(handle, data) result(status)
    type(c_ptr), intent(in) :: handle
    type(titin_value), intent(inout) :: data
    status = convert(handle, titin_any, data)
  end function

  subroutine send_value_0(self, port, data, t, slot, next, ready, stat, errmsg)
    type(titin_value), intent(in) :: data
#include "send_arguments.inc"
    call send_memory(self, port, titin_any, lent(data), no_sides, t, slot, next, ready, stat, errmsg)
  end subroutine

  subroutine receive_value_0(self, port, data, t, slot, next, ended, ready, stat, errmsg)
    type(titin_value), intent(inout) :: data
#include "receive_arguments.inc"
    type(c_ptr), target :: handle
    status = take(self, port, slot, ready, titin_any, c_loc(handle), 1_c_size_t, message)
    if (status == titin_ok) call replace(data, handle)
    call conclude(self, port, status, message, t, next, ended, ready, stat, errmsg)
  end subroutine

