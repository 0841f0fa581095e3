-- Estimates the lift of a NACA 0012 whose Mach number and angle of attack are uncertain.
--
-- The flow is compressible and has a potential. Multilevel Monte Carlo takes most samples on a coarse mesh, and
-- corrects them with a few on finer ones. The problem is from Tosi, Amela, Badia and Rossi (2021).

local mach, angle = param("mach", 0.3), param("angle", 5.0) -- the means; the angle is in degrees
local level = param("level", 3)                             -- the mesh of the picture, and of `levels = 1`

-- One solve at the mean inputs, which draws the flow.
instance("nominal", { model = "airfoil", settings = { mach = mach, angle = angle, level = level } })

estimate("study", {
  inputs = {
    { name = "mach", normal = { mean = mach, sd = param("mach_sd", 0.003) } },
    { name = "angle", normal = { mean = angle, sd = param("angle_sd", 0.05) } },
  },
  outputs = { "lift", "pressure" },
  evaluate = { model = "airfoil", settings = { level = level } },
  levels = param("levels", 6),
  tolerance = { lift = param("tolerance", 5e-4) },
  confidence = 0.99,
})
