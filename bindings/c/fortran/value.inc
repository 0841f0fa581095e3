  impure elemental subroutine value_free(self)
    type(titin_value), intent(inout) :: self
    call replace(self, c_null_ptr)
  end subroutine

  ! Takes `handle` over.
  subroutine replace(self, handle)
    class(titin_value), intent(inout) :: self
    type(c_ptr), value :: handle
    call c_value_free(self%handle)
    self%handle = handle
  end subroutine

  ! Its handle, which for a value that was never set is that of a nil.
  type(c_ptr) function lent(self)
    class(titin_value), intent(in) :: self
    type(c_ptr), save :: nil = c_null_ptr
    lent = self%handle
    if (c_associated(lent)) return
    if (.not. c_associated(nil)) nil = c_value_nil()
    lent = nil
  end function

  impure elemental subroutine value_assign(self, other)
    class(titin_value), intent(inout) :: self
    type(titin_value), intent(in) :: other
    call replace(self, c_value_clone(lent(other)))
  end subroutine

  logical function value_equal(self, other)
    class(titin_value), intent(in) :: self, other
    value_equal = c_value_equal(lent(self), lent(other))
  end function

  ! Makes it nil; or with titin_list or titin_map, an empty one of those.
  subroutine value_reset(self, type)
    class(titin_value), intent(inout) :: self
    integer, intent(in), optional :: type
    call replace(self, c_null_ptr)
    if (.not. present(type)) return
    select case (type)
    case (titin_list)
      self%handle = c_value_list()
    case (titin_map)
      self%handle = c_value_map()
    case (titin_nil)
    case default
      call settle(c_null_ptr, raise(titin_bad_argument, 'a value is reset to titin_nil, titin_list or titin_map'))
    end select
  end subroutine

  integer function value_type(self)
    class(titin_value), intent(in) :: self
    value_type = c_value_type(lent(self))
  end function

  ! The number of its elements, bytes or items.
  integer(c_int64_t) function value_size(self)
    class(titin_value), intent(in) :: self
    value_size = c_value_count(lent(self))
  end function

  function value_shape(self) result(sides)
    class(titin_value), intent(in) :: self
    integer(c_int64_t), allocatable :: sides(:)
    sides = int(sides_of(lent(self)), c_int64_t)
  end function

  function sides_of(handle) result(sides)
    type(c_ptr), intent(in) :: handle
    integer(c_size_t), allocatable :: sides(:)
    integer(c_size_t) :: axis
    allocate (sides(c_value_rank(handle)))
    do axis = 1, size(sides)
      sides(axis) = c_value_length(handle, axis - 1)
    end do
  end function

  logical function value_has(self, key)
    class(titin_value), intent(in) :: self
    character(*), intent(in) :: key
    value_has = c_value_has(lent(self), to_c(key))
  end function

  ! A list of a map's keys, in the order of their bytes.
  subroutine value_keys(self, keys, stat, errmsg)
    class(titin_value), intent(in) :: self
    type(titin_value), intent(inout) :: keys
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    call replace(keys, c_value_keys(lent(self)))
    call settle(c_null_ptr, status_of(keys%handle, titin_wrong_type), stat, errmsg)
  end subroutine

  ! Takes `item` over as the whole value, or with `key` as an entry. Nil becomes a map.
  integer(c_int) function put(self, item, key) result(status)
    class(titin_value), intent(inout) :: self
    type(c_ptr), intent(in) :: item
    character(*), intent(in), optional :: key
    status = status_of(item, titin_bad_argument)
    if (status /= titin_ok) return
    if (present(key)) then
      if (self%type() == titin_nil) call self%reset(titin_map)
      status = c_value_set(self%handle, to_c(key), item)
    else
      call replace(self, item)
    end if
  end function

  ! Takes `item` over as the last of a list. Nil becomes one.
  integer(c_int) function push(self, item) result(status)
    class(titin_value), intent(inout) :: self
    type(c_ptr), intent(in) :: item
    status = status_of(item, titin_bad_argument)
    if (status /= titin_ok) return
    if (self%type() == titin_nil) call self%reset(titin_list)
    status = c_value_append(self%handle, item)
  end function

  ! Sets `part` to the value, to its entry `key`, to its item `index`, or to that item of that entry.
  integer(c_int) function pick(self, key, index, code, part) result(status)
    class(titin_value), intent(in) :: self
    character(*), intent(in), optional :: key
    integer, intent(in), optional :: index
    integer(c_int), intent(in) :: code
    type(titin_value), intent(inout) :: part
    type(c_ptr) :: found
    integer(c_size_t) :: count
    found = lent(self)
    if (present(key)) found = c_value_get(found, to_c(key))
    status = status_of(found, titin_error)
    if (status == titin_ok .and. present(index)) then
      count = c_value_count(found)
      if (index < 1 .or. index > count) then
        status = raise(titin_error, 'the value has the shape ' // spell(sides_of(found)) // ', and so no item ' &
          // spell([int(index, c_size_t)]))
      else
        found = c_value_item(found, index - 1_c_size_t)
        status = status_of(found, titin_wrong_type)
      end if
    end if
    if (status == titin_ok) status = convert(found, code, part)
  end function

  integer(c_int) function convert(handle, code, fitted) result(status)
    type(c_ptr), value :: handle
    integer(c_int), intent(in) :: code
    type(titin_value), intent(inout) :: fitted
    call replace(fitted, c_value_convert(handle, code))
    status = status_of(fitted%handle, titin_wrong_type)
  end function

  integer(c_int) function read_setting(self, name, unit, code, value) result(status)
    class(titin_instance), intent(in) :: self
    character(*), intent(in) :: name
    character(*), intent(in), optional :: unit
    integer(c_int), intent(in) :: code
    type(titin_value), intent(inout) :: value
    character(:), allocatable, target :: text
    type(c_ptr) :: spelt, found
    spelt = c_null_ptr
    if (present(unit)) then
      text = to_c(unit)
      spelt = c_loc(text(1:1))
    end if
    status = c_setting(self%handle, to_c(name), spelt, code, found)
    if (status == titin_ok) call replace(value, found)
  end function

  integer(c_int) function read_checkpoint(self, code, state) result(status)
    class(titin_instance), intent(in) :: self
    integer(c_int), intent(in) :: code
    type(titin_value), intent(inout) :: state
    status = c_restore_value(self%handle, state%handle)
    if (status == titin_ok) status = convert(state%handle, code, state)
  end function

  ! Gives `item` to a result or a statistic, and frees it.
  integer(c_int) function publish(self, setter, name, item) result(status)
    class(titin_instance), intent(in) :: self
    procedure(status_from_entry) :: setter
    character(*), intent(in) :: name
    type(c_ptr), intent(in) :: item
    status = status_of(item, titin_bad_argument)
    if (status == titin_ok) status = setter(self%handle, to_c(name), item)
    call c_value_free(item)
  end function

  ! The shape of an array that must have the rank size(sides).
  integer(c_int) function value_sides(handle, sides) result(status)
    type(c_ptr), intent(in) :: handle
    integer(c_size_t), intent(out) :: sides(:)
    sides = 0
    status = shape_status('the value', sides_of(handle), sides, .false.)
    if (status == titin_ok) sides = sides_of(handle)
  end function

  subroutine restore_memory(self, code, start, sides, restored, stat, errmsg)
    class(titin_instance), intent(in) :: self
    integer(c_int), intent(in) :: code
    type(c_ptr), intent(in) :: start
    integer(c_size_t), intent(in) :: sides(:)
    logical, intent(out), optional :: restored
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(titin_value) :: state
    integer(c_int) :: status
    status = read_checkpoint(self, code, state)
    if (status == titin_ok) status = shape_status('the saved state', sides_of(state%handle), sides, .true.)
    if (status == titin_ok) status = c_value_read(state%handle, code, start, product(sides), column_major)
    if (present(restored)) restored = status == titin_ok
    call settle(self%handle, status, stat, errmsg)
  end subroutine

