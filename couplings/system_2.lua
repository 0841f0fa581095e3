-- A lattice gas that adsorbs at 1/s, and desorbs at exp(n/2)/s beside n neighbours.
--
-- It is System 2 of Ravipati et al. (Comput. Phys. Commun. 270, 108148, 2022), with rates of our own.

local side, coverage = param("side", 200), param("coverage", 0.345)
local temperature, binding = 500, 1
local kT = 8.617343e-5 * temperature

instance("kmc", { model = "kmc", settings = {
  lattice = { kind = "rectangular_periodic", repeat_cell = { side, side } },
  species = { "A*" },
  clusters = {
    { name = "point", lattice_state = { "A*" }, cluster_eng = -binding },
    { name = "pair", lattice_state = { "A*", "A*" }, graph_multiplicity = 2, cluster_eng = kT / 2 },
  },
  steps = {
    -- The ratio offsets the binding, which keeps adsorption free of a barrier.
    { name = "adsorption", initial = { "*" }, final = { "A*" }, pre_expon = 1, pe_ratio = math.exp(-binding / kT), prox_factor = 0 },
  },
  seeds = { { species = "A*", count = math.floor(coverage * side * side) } },
  temperature = temperature,
  max_steps = param("events", 1000000),
  files = false,
} })
