! examples/fortran/ring.f90, with the columns dealt out to the ranks in turn.
program ring
  use, intrinsic :: iso_fortran_env, only: real64
  use mpi_f08
  use titin
  implicit none
  type(titin_instance) :: me
  real(real64) :: a(2, 3), own(2, 3), weight, t
  logical :: ended
  integer :: rank, ranks, j

  call MPI_Init()
  call MPI_Comm_rank(MPI_COMM_WORLD, rank)
  call MPI_Comm_size(MPI_COMM_WORLD, ranks)
  call me%connect()
  call me%setting('weight', weight)
  do
    ! Every rank makes the call and sleeps in it, but only rank 0 gets the data.
    call me%receive_into('in', a, t, ended=ended)
    if (ended) exit
    call MPI_Bcast(a, size(a), MPI_DOUBLE_PRECISION, 0, MPI_COMM_WORLD)
    own = 0
    do j = rank + 1, 3, ranks
      own(:, j) = a(:, j) + weight * (10 * [1, 2] + j)
    end do
    call MPI_Reduce(own, a, size(a), MPI_DOUBLE_PRECISION, MPI_SUM, 0, MPI_COMM_WORLD)
    call me%send('out', a, t)
  end do
  call me%finish()
  call MPI_Finalize()
end program
