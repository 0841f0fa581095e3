  ! Such as "soil" or "cell[3]".
  function instance_name(self) result(text)
    class(titin_instance), intent(in) :: self
    character(:), allocatable :: text
    text = demand(self%handle, c_name(connected(self)))
  end function

  ! Its position in its set, from 1; or 0.
  integer function instance_index(self)
    class(titin_instance), intent(in) :: self
    instance_index = int(c_index(connected(self)))
  end function

  integer function instance_rank(self)
    class(titin_instance), intent(in) :: self
    instance_rank = int(c_rank(connected(self)))
  end function

  integer function instance_threads(self)
    class(titin_instance), intent(in) :: self
    instance_threads = int(c_threads(connected(self)))
  end function

  ! The timestamp of the last message, or the start of the pass.
  real(c_double) function instance_time(self)
    class(titin_instance), intent(in) :: self
    instance_time = c_time(connected(self))
  end function

  ! Uniform between 0 and 1, and never either.
  real(c_double) function instance_random(self)
    class(titin_instance), intent(in) :: self
    instance_random = c_random(connected(self))
  end function

  ! From 0 to `highest`, each exactly as likely.
  integer function instance_integer(self, highest)
    class(titin_instance), intent(in) :: self
    integer, intent(in) :: highest
    instance_integer = int(c_random_integer(connected(self), limit(self%handle, highest)))
  end function

  integer(c_int64_t) function limit(me, highest)
    type(c_ptr), intent(in) :: me
    integer, intent(in) :: highest
    if (highest < 0) call settle(me, raise(titin_bad_argument, 'the highest random integer is below 0'))
    limit = highest
  end function

  ! The position `n` substreams after the instance's own.
  type(titin_stream) function substream(self, n, stat, errmsg)
    class(titin_instance), intent(in) :: self
    integer(c_int64_t), intent(in) :: n
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    call settle(self%handle, c_substream(self%handle, n, substream%state), stat, errmsg)
  end function

  real(c_double) function stream_random(self)
    class(titin_stream), intent(inout) :: self
    stream_random = c_stream_random(self%state)
  end function

  integer function stream_integer(self, highest)
    class(titin_stream), intent(inout) :: self
    integer, intent(in) :: highest
    stream_integer = int(c_stream_integer(self%state, limit(c_null_ptr, highest)))
  end function

  function input_folder(self) result(text)
    class(titin_instance), intent(in) :: self
    character(:), allocatable :: text
    text = demand(self%handle, c_input_folder(connected(self)))
  end function

  function output_folder(self) result(text)
    class(titin_instance), intent(in) :: self
    character(:), allocatable :: text
    text = demand(self%handle, c_output_folder(connected(self)))
  end function

  ! Where this process can read the file that the script would call `name`.
  function input_file(self, name) result(text)
    class(titin_instance), intent(in) :: self
    character(*), intent(in) :: name
    character(:), allocatable :: text
    text = demand(self%handle, c_input_file(connected(self), to_c(name)))
  end function

  logical function has_setting(self, name)
    class(titin_instance), intent(in) :: self
    character(*), intent(in) :: name
    has_setting = c_has_setting(connected(self), to_c(name))
  end function

  ! The name of a setting, or past the last a blank.
  function setting_name(self, index) result(text)
    class(titin_instance), intent(in) :: self
    integer, intent(in) :: index
    character(:), allocatable :: text
    text = from_c(c_setting_name(connected(self), index - 1_c_size_t))
  end function

  ! A setting as a path that this process can open.
  subroutine setting_path(self, name, path, stat, errmsg)
    class(titin_instance), intent(in) :: self
    character(*), intent(in) :: name
    character(:), allocatable, intent(inout) :: path
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(c_ptr) :: text
    integer(c_int) :: status
    status = c_setting_path(self%handle, to_c(name), text)
    if (status == titin_ok) path = from_c(text)
    call settle(self%handle, status, stat, errmsg)
  end subroutine

  ! The settings `dt` and `T`, and the fewest steps that cover `T`; for an endless pass, huge(steps).
  subroutine time_scale(self, dt, duration, steps, stat, errmsg)
    class(titin_instance), intent(in) :: self
    real(c_double), intent(out), optional :: dt, duration
    integer, intent(out), optional :: steps
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(c_time_scale) :: scale
    integer(c_int) :: status
    status = c_setting_time_scale(self%handle, scale)
    if (status == titin_ok) then
      if (present(dt)) dt = scale%dt
      if (present(duration)) duration = scale%duration
      if (present(steps)) then
        steps = int(min(scale%steps, int(huge(steps), c_int64_t)))
        if (scale%steps > steps .and. scale%steps < huge(scale%steps)) then
          status = raise(titin_wrong_type, '`dt` and `T` make more steps than a default integer holds')
        end if
      end if
    end if
    call settle(self%handle, status, stat, errmsg)
  end subroutine

  subroutine instance_log(self, text)
    class(titin_instance), intent(in) :: self
    character(*), intent(in) :: text
    call settle(self%handle, c_log(connected(self), to_c(text)))
  end subroutine

  subroutine instance_warn(self, text)
    class(titin_instance), intent(in) :: self
    character(*), intent(in) :: text
    call settle(self%handle, c_warn(connected(self), to_c(text)))
  end subroutine

  ! Adds a plot to the report. `kind` is "line", "scatter" or, with `z`, "heat_map".
  subroutine instance_plot(self, name, kind, x, y, z, x_label, y_label, stat, errmsg)
    class(titin_instance), intent(in) :: self
    character(*), intent(in) :: name, kind
    real(c_double), intent(in) :: x(:), y(:)
    real(c_double), intent(in), optional :: z(:, :)
    character(*), intent(in), optional :: x_label, y_label
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(titin_value) :: plot
    call plot%set(trim(kind), 'kind')
    call plot%set(x, 'x')
    call plot%set(y, 'y')
    if (present(z)) call plot%set(z, 'z')
    if (present(x_label)) call plot%set(trim(x_label), 'x_label')
    if (present(y_label)) call plot%set(trim(y_label), 'y_label')
    call settle(self%handle, c_plot_value(self%handle, to_c(name), plot%handle), stat, errmsg)
  end subroutine

