  function instance_inputs(self) result(ports)
    class(titin_instance), intent(in) :: self
    type(titin_port), allocatable :: ports(:)
    ports = list_ports(self, c_inputs)
  end function

  integer function input_slots(self, port, stat, errmsg)
    class(titin_instance), intent(in) :: self
    character(*), intent(in) :: port
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    input_slots = count_slots(self, c_input_slots, port, stat, errmsg)
  end function

  function instance_outputs(self) result(ports)
    class(titin_instance), intent(in) :: self
    type(titin_port), allocatable :: ports(:)
    ports = list_ports(self, c_outputs)
  end function

  integer function output_slots(self, port, stat, errmsg)
    class(titin_instance), intent(in) :: self
    character(*), intent(in) :: port
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    output_slots = count_slots(self, c_output_slots, port, stat, errmsg)
  end function

  function list_ports(self, side) result(ports)
    class(titin_instance), intent(in) :: self
    procedure(ports_from_handle) :: side
    type(titin_port), allocatable :: ports(:)
    type(c_port), pointer :: lent(:)
    type(c_ptr) :: start
    integer(c_size_t) :: count, n
    start = side(connected(self), count)
    allocate (ports(count))
    if (count > 0) call c_f_pointer(start, lent, [count])
    do n = 1, count
      ports(n) = titin_port('', lent(n)%type, '', lent(n)%used_by, logical(lent(n)%optional), logical(lent(n)%slotted))
      ports(n)%name = from_c(lent(n)%name)
      ports(n)%unit = from_c(lent(n)%unit)
    end do
  end function

  integer function count_slots(self, side, port, stat, errmsg)
    class(titin_instance), intent(in) :: self
    procedure(slots_from_port) :: side
    character(*), intent(in) :: port
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    integer(c_size_t) :: count
    integer(c_int) :: status
    status = side(self%handle, to_c(port), count)
    count_slots = 0
    if (status == titin_ok) count_slots = int(count)
    call settle(self%handle, status, stat, errmsg)
  end function

  ! A port and its slot as C spells them. The answer may point into `room`, which is on the caller's stack.
  type(c_ptr) function spell_port(port, slot, room)
    character(*), intent(in) :: port
    integer, intent(in), optional :: slot
    character(*), intent(out), target :: room
    integer :: last
    last = min(len_trim(port), len(room) - 1)
    room(:last) = port
    room(last + 1:last + 1) = c_null_char
    spell_port = c_loc(room(1:1))
    if (present(slot)) spell_port = c_slot(room, int(max(slot, 0), c_size_t))
  end function

  ! With `ready`, a call does not wait.
  pure integer(c_int) function flags(ready)
    logical, intent(in), optional :: ready
    flags = column_major + merge(no_wait, 0, present(ready))
  end function

  subroutine send_memory(self, port, code, start, sides, t, slot, next, ready, stat, errmsg)
    class(titin_instance), intent(in) :: self
    character(*), intent(in) :: port
    integer(c_int), intent(in) :: code
    type(c_ptr), intent(in) :: start
    integer(c_size_t), intent(in), contiguous :: sides(:)
    real(c_double), intent(in) :: t
    integer, intent(in), optional :: slot
    real(c_double), intent(in), optional, target :: next
    logical, intent(out), optional :: ready
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    character(256), target :: room
    type(c_ptr) :: later
    integer(c_int) :: status
    later = c_null_ptr
    if (present(next)) later = c_loc(next)
    status = c_send(self%handle, spell_port(port, slot, room), code, start, size(sides, kind=c_size_t), sides, t, &
      later, flags(ready))
    if (present(ready)) ready = status == titin_ok
    call settle(self%handle, status, stat, errmsg)
  end subroutine

  integer(c_int) function take(self, port, slot, ready, code, start, capacity, message)
    class(titin_instance), intent(in) :: self
    character(*), intent(in) :: port
    integer, intent(in), optional :: slot
    logical, intent(in), optional :: ready
    integer(c_int), intent(in) :: code
    type(c_ptr), intent(in) :: start
    integer(c_size_t), intent(in) :: capacity
    type(c_message), intent(out) :: message
    character(256), target :: room
    take = c_receive(self%handle, spell_port(port, slot, room), code, start, capacity, message, flags(ready))
  end function

  ! Waits for a message that fits an array of this shape, or unless `exact` of this rank. On an MPI rank
  ! other than 0 any does, as it has no data, and `sides` stays as it was. On rank 0 it becomes the message's.
  integer(c_int) function expect(self, port, slot, ready, code, sides, exact, message) result(status)
    class(titin_instance), intent(in) :: self
    character(*), intent(in) :: port
    integer, intent(in), optional :: slot
    logical, intent(in), optional :: ready
    integer(c_int), intent(in) :: code
    integer(c_size_t), intent(inout) :: sides(:)
    logical, intent(in) :: exact
    type(c_message), intent(out) :: message
    character(256), target :: room
    status = c_probe(self%handle, spell_port(port, slot, room), code, message, flags(ready))
    if (status /= titin_ok) return
    if (message%type == titin_nil) return
    if (message%rank == size(sides)) then
      if (.not. exact) sides = message%shape(:size(sides))
      if (all(sides == message%shape(:size(sides)))) return
    end if
    status = shape_status('the message on `' // trim(port) // '`', message%shape(:message%rank), sides, exact)
  end function

  ! Hands over how a receive went. As with `read`, an end that the caller does not look for is an error.
  subroutine conclude(self, port, status, message, t, next, ended, ready, stat, errmsg)
    class(titin_instance), intent(in) :: self
    character(*), intent(in) :: port
    integer(c_int), intent(in) :: status
    type(c_message), intent(in) :: message
    real(c_double), intent(inout), optional :: t, next
    logical, intent(out), optional :: ended, ready
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    if (present(ended)) ended = status == titin_ended
    if (present(ready)) ready = status == titin_ok
    if (status == titin_ok) then
      if (present(t)) t = message%t
      if (present(next)) next = merge(message%next, -huge(next), logical(message%has_next))
    end if
    if (status /= titin_ended .or. present(ended)) then
      call settle(self%handle, status, stat, errmsg)
    else if (present(stat)) then
      stat = titin_ended
      if (present(errmsg)) errmsg = 'the sender on `' // trim(port) // '` has ended'
    else
      call settle(self%handle, raise(titin_error, 'the sender on `' // trim(port) // '` has ended; pass `ended` to see that'))
    end if
  end subroutine

  ! Describes the next message, which stays to be received.
  subroutine probe(self, port, message, slot, ended, ready, stat, errmsg)
    class(titin_instance), intent(in) :: self
    character(*), intent(in) :: port
    type(titin_message), intent(out) :: message
    integer, intent(in), optional :: slot
    logical, intent(out), optional :: ended, ready
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    character(256), target :: room
    type(c_message) :: found
    integer(c_int) :: status
    status = c_probe(self%handle, spell_port(port, slot, room), titin_any, found, flags(ready))
    if (status == titin_ok) then
      message%type = found%type
      message%shape = int(found%shape(:found%rank), c_int64_t)
    end if
    call conclude(self, port, status, found, message%t, message%next, ended, ready, stat, errmsg)
  end subroutine

