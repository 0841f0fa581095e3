    class(titin_instance), intent(in) :: self
    character(*), intent(in) :: port
    real(c_double), intent(inout), optional :: t, next
    integer, intent(in), optional :: slot
    logical, intent(out), optional :: ended, ready
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(c_message) :: message
    integer(c_int) :: status
