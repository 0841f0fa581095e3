  ! Joins the run that started this process. Once any port is declared, the program's and the script's
  ! must agree. `keep_waiting` is called about every 50 ms of any wait, which it ends by giving false.
  subroutine instance_connect(self, inputs, outputs, keep_waiting, stat, errmsg)
    class(titin_instance), intent(inout) :: self
    type(titin_port), intent(in), optional :: inputs(:), outputs(:)
    procedure(patience), optional :: keep_waiting
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(c_port), allocatable, target :: input_ports(:), output_ports(:)
    character(101), allocatable, target :: input_texts(:, :), output_texts(:, :)
    type(c_options) :: options
    integer(c_int) :: status
    if (present(inputs)) call lend_ports(inputs, input_ports, input_texts, options%inputs, options%input_count)
    if (present(outputs)) call lend_ports(outputs, output_ports, output_texts, options%outputs, options%output_count)
    if (present(keep_waiting)) then
      still_waiting => keep_waiting
      options%keep_waiting = c_funloc(ask_still_waiting)
    end if
    if (c_associated(self%handle)) then
      status = raise(titin_error, 'the instance is connected already')
    else
      status = c_connect_with(self%handle, options)
    end if
    call settle(self%handle, status, stat, errmsg)
  end subroutine

  logical(c_bool) function ask_still_waiting(context) bind(c, name='titin_fortran_keep_waiting') result(go_on)
    type(c_ptr), value :: context
    go_on = .false.
    if (.not. c_associated(context)) go_on = still_waiting()
  end function

  subroutine lend_ports(ports, lent, texts, start, count)
    type(titin_port), intent(in) :: ports(:)
    type(c_port), allocatable, target, intent(out) :: lent(:)
    character(101), allocatable, target, intent(out) :: texts(:, :)
    type(c_ptr), intent(inout) :: start
    integer(c_size_t), intent(out) :: count
    integer :: n
    count = size(ports)
    allocate (lent(count), texts(2, count))
    do n = 1, size(ports)
      texts(1, n) = to_c(ports(n)%name)
      texts(2, n) = to_c(ports(n)%unit)
      lent(n) = c_port(c_loc(texts(1, n)(1:1)), ports(n)%type, c_null_ptr, ports(n)%used_by, &
        logical(ports(n)%optional, c_bool), logical(ports(n)%slotted, c_bool))
      if (ports(n)%unit /= '') lent(n)%unit = c_loc(texts(2, n)(1:1))
    end do
    if (count > 0) start = c_loc(lent)
  end subroutine

  ! Ends the outputs, and waits until all that was sent has been delivered.
  subroutine instance_finish(self, stat, errmsg)
    class(titin_instance), intent(inout) :: self
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    call settle(c_null_ptr, c_finish(self%handle), stat, errmsg)
    self%handle = c_null_ptr
  end subroutine

  ! Fails the run. The program should then stop.
  subroutine instance_fail(self, message, file, line)
    class(titin_instance), intent(inout) :: self
    character(*), intent(in) :: message
    character(*), intent(in), optional :: file
    integer, intent(in), optional :: line
    character(:), allocatable, target :: name
    if (present(file) .and. present(line)) then
      name = to_c(file)
      call settle(c_null_ptr, c_fail(self%handle, to_c(message), c_loc(name(1:1)), line))
    else
      call settle(c_null_ptr, c_fail(self%handle, to_c(message), c_null_ptr, 0))
    end if
    self%handle = c_null_ptr
  end subroutine

  ! The `titin_instance *`, for a program that is partly C.
  type(c_ptr) function instance_handle(self)
    class(titin_instance), intent(in) :: self
    instance_handle = self%handle
  end function

  ! The handle, for a call that has no `stat`.
  type(c_ptr) function connected(self)
    class(titin_instance), intent(in) :: self
    connected = self%handle
    if (c_associated(connected)) return
    call settle(connected, raise(titin_bad_argument, 'the instance is not connected; call `connect` first'))
  end function

  ! The restart loop of a micro model: waits until each input that starts a pass has a message.
  logical function next_pass(self, stat, errmsg)
    class(titin_instance), intent(in) :: self
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    integer(c_int) :: status
    status = c_next_pass(self%handle)
    next_pass = status == titin_ok
    call settle(self%handle, status, stat, errmsg)
  end function

  ! Whether the next offer will be taken. If so, flush the units of output files before it.
  logical function checkpoint_due(self, stat, errmsg)
    class(titin_instance), intent(in) :: self
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    logical(c_bool) :: due
    integer(c_int) :: status
    status = c_checkpoint_due(self%handle, due)
    checkpoint_due = .false.
    if (status == titin_ok) checkpoint_due = due
    call settle(self%handle, status, stat, errmsg)
  end function

