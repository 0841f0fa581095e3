-- Estimates the drag on a building in a wind whose speed and profile are uncertain.
--
-- The flow is steady and viscous, at a Reynolds number of 1. Multilevel Monte Carlo takes most samples on a coarse
-- mesh, and corrects them with a few on finer ones. The problem is from Tosi, Amela, Badia and Rossi (2021).

-- The means of the inlet's wind, speed (height / 10 m)^exponent, in m/s.
local speed, exponent = param("speed", 10.0), param("exponent", 0.12)
local level = param("level", 3) -- the mesh of the picture, and of `levels = 1`

-- One solve at the mean inputs, which draws the flow.
instance("nominal", { model = "building", settings = { speed = speed, exponent = exponent, level = level } })

estimate("study", {
  inputs = {
    { name = "speed", normal = { mean = speed, sd = param("speed_sd", 1.0) } },
    { name = "exponent", normal = { mean = exponent, sd = param("exponent_sd", 0.012) } },
  },
  outputs = { "drag" },
  evaluate = { model = "building", settings = { level = level } },
  levels = param("levels", 6),
  tolerance = param("tolerance", 10.0), -- N/m
  confidence = 0.99,
})
