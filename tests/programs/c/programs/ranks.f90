! ranks.c, in Fortran.
program ranks
  use, intrinsic :: iso_fortran_env, only: real64
  use mpi_f08
  use titin
  implicit none
  type(titin_instance) :: me
  real(real64) :: late, t, start, before, after, sums(4)
  integer :: rank, threads

  call MPI_Init()
  call MPI_Comm_rank(MPI_COMM_WORLD, rank)
  call me%connect()
  if (me%rank() /= rank) call MPI_Abort(MPI_COMM_WORLD, 2)
  call MPI_Barrier(MPI_COMM_WORLD)
  if (command_argument_count() > 0 .and. rank == 1) then
    print *, 'rank 1 gives up'
    call MPI_Abort(MPI_COMM_WORLD, 7)
  end if

  late = -1
  start = MPI_Wtime()
  call cpu_time(before)
  call me%send('ready', .true., 0d0)
  call me%receive('late', late, t)
  call cpu_time(after)
  threads = 0
  !$omp parallel reduction(+:threads)
  threads = threads + 1
  !$omp end parallel
  if (threads /= me%threads()) threads = -100
  call MPI_Reduce([(after - before) / (MPI_Wtime() - start), late, t, real(threads, real64)], sums, 4, &
    MPI_DOUBLE_PRECISION, MPI_SUM, 0, MPI_COMM_WORLD)
  call me%result('busy', sums(1))
  call me%result('late', sums(2))
  call me%result('t', sums(3))
  call me%result('threads', sums(4))
  call me%finish()
  call MPI_Finalize()
end program
