! The micro model of couplings/reaction_diffusion.lua: u' = -k u, by Heun's method.
program micro
  use, intrinsic :: iso_fortran_env, only: real64
  use titin
  implicit none
  type(titin_instance) :: me
  real(real64), allocatable :: u(:)
  real(real64) :: rate, dt, h, t
  integer :: step, steps

  call me%connect()
  call me%setting('rate', rate, unit='1/s')
  call me%time_scale(dt, steps=steps)
  h = rate * dt
  do while (me%next_pass())
    call me%receive('state', u, t)
    do step = 1, steps
      u = u - (h / 2) * (u + (u - h * u))
    end do
    call me%send('state', u, t + steps * dt)
  end do
  call me%finish()
end program
