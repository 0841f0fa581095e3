-- System 1: adsorption and desorption at 1/s, and hops to each empty neighbour at 10/s.

local side, coverage = param("side", 200), param("coverage", 0.5)

instance("kmc", { model = "kmc", settings = {
  lattice = { kind = "rectangular_periodic", repeat_cell = { side, side } },
  species = { "A*" },
  steps = {
    { name = "adsorption", initial = { "*" }, final = { "A*" }, pre_expon = 1 },
    { name = "desorption", initial = { "A*" }, final = { "*" }, pre_expon = 1 },
    { name = "hop", initial = { "A*", "*" }, final = { "*", "A*" }, pre_expon = 10 },
  },
  seeds = coverage > 0 and { { species = "A*", count = math.floor(coverage * side * side) } } or nil,
  temperature = 500,
  max_steps = param("events", 1000000),
  files = false,
} })
