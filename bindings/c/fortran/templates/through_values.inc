/* The procedures that need only `wrap` and `unwrap` of a type. */
  subroutine SPECIFIC(set)(self, data, key, stat, errmsg)
    class(titin_value), intent(inout) :: self
    TAKEN
    character(*), intent(in), optional :: key
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    call settle(c_null_ptr, put(self, SPECIFIC(wrap)(data), key), stat, errmsg)
  end subroutine

  subroutine SPECIFIC(append)(self, data, stat, errmsg)
    class(titin_value), intent(inout) :: self
    TAKEN
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    call settle(c_null_ptr, push(self, SPECIFIC(wrap)(data)), stat, errmsg)
  end subroutine

  subroutine SPECIFIC(get)(self, data, key, index, stat, errmsg)
    class(titin_value), intent(in) :: self
    GIVEN
    character(*), intent(in), optional :: key
    integer, intent(in), optional :: index
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(titin_value) :: part
    integer(c_int) :: status
    status = pick(self, key, index, CODE, part)
    if (status == titin_ok) status = SPECIFIC(unwrap)(part%handle, data)
    call settle(c_null_ptr, status, stat, errmsg)
  end subroutine

  subroutine SPECIFIC(setting)(self, name, data, unit, stat, errmsg)
    class(titin_instance), intent(in) :: self
    character(*), intent(in) :: name
    GIVEN
    character(*), intent(in), optional :: unit
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(titin_value) :: setting
    integer(c_int) :: status
    status = read_setting(self, name, unit, CODE, setting)
    if (status == titin_ok) status = SPECIFIC(unwrap)(setting%handle, data)
    call settle(self%handle, status, stat, errmsg)
  end subroutine

  subroutine SPECIFIC(result)(self, name, data, stat, errmsg)
    class(titin_instance), intent(in) :: self
    character(*), intent(in) :: name
    TAKEN
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    call settle(self%handle, publish(self, c_result_value, name, SPECIFIC(wrap)(data)), stat, errmsg)
  end subroutine

  subroutine SPECIFIC(statistic)(self, name, data, stat, errmsg)
    class(titin_instance), intent(in) :: self
    character(*), intent(in) :: name
    TAKEN
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    call settle(self%handle, publish(self, c_statistic_value, name, SPECIFIC(wrap)(data)), stat, errmsg)
  end subroutine

#if RANK == 0
  subroutine SPECIFIC(offer)(self, data, stat, errmsg)
    class(titin_instance), intent(in) :: self
    TAKEN
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(titin_value) :: state
    integer(c_int) :: status
    status = put(state, SPECIFIC(wrap)(data))
    if (status == titin_ok) status = c_offer_value(self%handle, state%handle)
    call settle(self%handle, status, stat, errmsg)
  end subroutine

  subroutine SPECIFIC(restore)(self, data, restored, stat, errmsg)
    class(titin_instance), intent(in) :: self
    GIVEN
    logical, intent(out), optional :: restored
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(titin_value) :: state
    integer(c_int) :: status
    status = read_checkpoint(self, CODE, state)
    if (status == titin_ok) status = SPECIFIC(unwrap)(state%handle, data)
    if (present(restored)) restored = status == titin_ok
    call settle(self%handle, status, stat, errmsg)
  end subroutine

#endif
