! One link of a ring: adds weight * (10 i + j) to element (i, j) of each 2 x 3 array.
program ring
  use, intrinsic :: iso_fortran_env, only: real64
  use titin
  implicit none
  type(titin_instance) :: me
  real(real64) :: a(2, 3), weight, t
  logical :: ended
  integer :: i, j

  call me%connect()
  call me%setting('weight', weight)
  do
    call me%receive_into('in', a, t, ended=ended)  ! Any other shape is an error.
    if (ended) exit
    do concurrent (i = 1:2, j = 1:3)
      a(i, j) = a(i, j) + weight * (10 * i + j)
    end do
    call me%send('out', a, t)
  end do
  call me%finish()
end program
