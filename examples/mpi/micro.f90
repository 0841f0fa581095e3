! examples/fortran/micro.f90, with a stretch of the rod on each rank.
program micro
  use, intrinsic :: iso_fortran_env, only: real64
  use mpi_f08
  use titin
  implicit none
  type(titin_instance) :: me
  real(real64), allocatable :: rod(:), u(:)
  real(real64) :: rate, dt, h, t
  integer, allocatable :: starts(:), counts(:)
  integer :: rank, ranks, points, step, steps, k

  call MPI_Init()
  call MPI_Comm_rank(MPI_COMM_WORLD, rank)
  call MPI_Comm_size(MPI_COMM_WORLD, ranks)
  call me%connect()
  call me%setting('rate', rate, unit='1/s')
  call me%time_scale(dt, steps=steps)
  h = rate * dt
  allocate (starts(0:ranks), counts(0:ranks - 1))

  ! Every rank sleeps in these calls, but only rank 0 gets the data.
  do while (me%next_pass())
    call me%receive('state', rod, t)
    points = size(rod)
    call MPI_Bcast(points, 1, MPI_INTEGER, 0, MPI_COMM_WORLD)
    starts(:) = [(k * points / ranks, k = 0, ranks)]
    counts(:) = starts(1:) - starts(:ranks - 1)
    allocate (u(counts(rank)))

    call MPI_Scatterv(rod, counts, starts, MPI_DOUBLE_PRECISION, u, size(u), MPI_DOUBLE_PRECISION, 0, MPI_COMM_WORLD)
    do step = 1, steps
      u(:) = u - (h / 2) * (u + (u - h * u))
    end do
    call MPI_Gatherv(u, size(u), MPI_DOUBLE_PRECISION, rod, counts, starts, MPI_DOUBLE_PRECISION, 0, MPI_COMM_WORLD)

    call me%send('state', rod, t + steps * dt)
    deallocate (u)
  end do
  call me%finish()
  call MPI_Finalize()
end program
