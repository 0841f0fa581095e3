-- A lattice gas that adsorbs, desorbs and hops, so that particles cross every border.
--
-- It is System 1 of Ravipati et al. (Comput. Phys. Commun. 270, 108148, 2022), with rates of our own.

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
