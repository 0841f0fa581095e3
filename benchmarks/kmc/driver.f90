! Times the code that kmcos wrote, with no Python around it.
! It reads the side, the coverage to seed, the events and a random seed, and
! writes the events a second, the simulated time and the final coverage.
program driver
  use kind_values
  use base, only: get_kmc_time, set_rate_const
  use lattice, only: default_layer, get_species, replace_species
  use proclist
  implicit none
  integer(iint) :: side, stream, x, y, held
  integer(ilong) :: events, start, finish, ticks
  real(rdouble) :: coverage, chance, time
  character(400) :: name = "benchmark"

  read (*, *) side, coverage, events, stream
  call init([side, side], name, default_layer, stream, .true.)
  include "rates.inc"
  do y = 0, side - 1
    do x = 0, side - 1
      call random_number(chance)
      if (chance < coverage) call replace_species([x, y, 0, 1], empty, SEEDED)
    end do
  end do
  do y = 0, side - 1
    do x = 0, side - 1
#ifdef CELLS
      call touchup_cell([x, y, 0, 0])
#else
      call touchup_square_top([x, y, 0, 1])
#endif
    end do
  end do

  call system_clock(start, ticks)
  call do_kmc_steps(events)
  call system_clock(finish)

  call get_kmc_time(time)
  held = 0
  do y = 0, side - 1
    do x = 0, side - 1
      if (get_species([x, y, 0, 1]) == SEEDED) held = held + 1
    end do
  end do
  write (*, *) real(events, rdouble) * ticks / (finish - start), time, real(held, rdouble) / side**2
end program
