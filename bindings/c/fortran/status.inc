  ! Hands a status to the caller; or, if it is an error that the caller does not take, ends the program.
  subroutine settle(me, status, stat, errmsg)
    type(c_ptr), intent(in) :: me
    integer(c_int), intent(in) :: status
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    character(:), allocatable :: message
    if (present(stat)) stat = min(status, titin_ok)
    if (status >= titin_ok) return
    if (.not. present(stat)) then
      if (c_check(me, status, c_null_ptr, 0) < titin_ok) error stop
    end if
    message = from_c(c_error_message())
    if (present(errmsg)) errmsg = message
  end subroutine

  integer(c_int) function raise(status, message)
    integer(c_int), intent(in) :: status
    character(*), intent(in) :: message
    raise = c_raise(status, to_c(message))
  end function

  ! The status of a function that gives NULL after an error.
  pure integer(c_int) function status_of(pointer, failure)
    type(c_ptr), intent(in) :: pointer
    integer(c_int), intent(in) :: failure
    status_of = merge(titin_ok, failure, c_associated(pointer))
  end function

  pure function to_c(text)
    character(*), intent(in) :: text
    character(len_trim(text) + 1) :: to_c
    to_c = text
    to_c(len(to_c):) = c_null_char
  end function

  function from_c(text) result(copy)
    type(c_ptr), intent(in) :: text
    character(:), allocatable :: copy
    character(kind=c_char), pointer :: letters(:)
    copy = ''
    if (.not. c_associated(text)) return
    call c_f_pointer(text, letters, [c_strlen(text)])
    if (size(letters) > 0) copy = transfer(letters, repeat(' ', size(letters)))
  end function

  ! Text from a function that fails only if the instance is not connected, or a name is not UTF-8.
  function demand(me, text) result(copy)
    type(c_ptr), intent(in) :: me, text
    character(:), allocatable :: copy
    call settle(me, status_of(text, titin_bad_argument))
    copy = from_c(text)
  end function

  function spell(sides) result(text)
    integer(c_size_t), intent(in) :: sides(:)
    character(:), allocatable :: text
    character(22 * size(sides) + 1) :: digits
    write (digits, '(*(i0, :, ", "))') sides
    text = '[' // trim(digits) // ']'
  end function

  ! Checks the shape that was found against that of `data`, or for an allocatable only against its rank.
  integer(c_int) function shape_status(subject, found, sides, exact) result(status)
    character(*), intent(in) :: subject
    integer(c_size_t), intent(in) :: found(:), sides(:)
    logical, intent(in) :: exact
    status = titin_ok
    if (size(found) == size(sides)) then
      if (.not. exact .or. all(found == sides)) return
    end if
    if (exact) then
      status = raise(titin_wrong_type, subject // ' has the shape ' // spell(found) // ', not ' // spell(sides))
    else
      status = raise(titin_wrong_type, subject // ' has the shape ' // spell(found) // ', but the array has the rank ' &
        // achar(iachar('0') + size(sides)))
    end if
  end function

