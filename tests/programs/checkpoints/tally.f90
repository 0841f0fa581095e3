! tally.c in Fortran.
program tally
  use, intrinsic :: iso_fortran_env, only: real64
  use titin
  implicit none
  type(titin_instance) :: me
  real(real64) :: state(2), x, t
  logical :: ended
  integer :: file

  call me%connect()
  state = 0
  call me%restore(state)
  call me%statistic('restored', state(1))
  open (newunit=file, file='levels.txt', position='append')
  do
    if (me%checkpoint_due()) then
      flush (file)
      call me%offer(state)
    end if
    call me%receive('in', x, t, ended=ended)
    if (ended) exit
    state = [state(1) + 1, (state(2) + x) / 2 + me%random()]
    write (file, *) state
    call me%send('out', state(2), t)
  end do
  close (file)
  call me%finish()
end program
