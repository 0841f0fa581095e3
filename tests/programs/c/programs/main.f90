program main
  use scenes
  implicit none
  character(20) :: scene
  real(real64) :: x
  type(titin_value) :: anything
  integer, pointer :: nowhere => null()
  call get_command_argument(1, scene)
  if (scene /= 'impatience' .and. scene /= 'declared') call me%connect()
  select case (scene)
  case ('echo'); call echo()
  case ('refusals'); call refusals()
  case ('slots'); call slots()
  case ('impatience'); call impatience()
  case ('declared'); call declared()
  case ('values'); call values()
  case ('settings'); call settings()
  case ('record'); call record()
  case ('unchecked'); call me%send('uot', 1, 0d0)
  case ('crash')
    print *, 'the last words'
    nowhere = 1
  case ('fail')
    call me%fail('the mesh is torn', 'solver.c', 12)
    stop 1
  case ('stopped')
    call me%send('ready', 1, 0d0)
    call me%receive('in', x)
  case ('error_stop')
    error stop 'the density is negative'
  case ('past_the_end')
    do
      call me%receive('in', anything)
    end do
  case default
    stop 2
  end select
  call me%finish()
end program
