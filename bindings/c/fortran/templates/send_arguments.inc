    class(titin_instance), intent(in) :: self
    character(*), intent(in) :: port
    real(c_double), intent(in) :: t
    integer, intent(in), optional :: slot
    real(c_double), intent(in), optional :: next
    logical, intent(out), optional :: ready
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
