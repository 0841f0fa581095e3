-- The model of Ziff, Gulari and Barshad with 45% of CO in the gas, from a surface that already has its oxygen.

local side, coverage = param("side", 200), param("coverage", 0.735)
local y = 0.45

instance("kmc", { model = "kmc", settings = {
  lattice = { kind = "rectangular_periodic", repeat_cell = { side, side } },
  species = { "O*", "CO*" },
  steps = {
    { name = "CO_adsorption", initial = { "*" }, final = { "CO*" }, pre_expon = y },
    { name = "O2_adsorption", initial = { "*", "*" }, final = { "O*", "O*" }, pre_expon = (1 - y) / 4 },
    { name = "CO_oxidation", initial = { "CO*", "O*" }, final = { "*", "*" }, pre_expon = 1e20 },
  },
  seeds = { { species = "O*", count = math.floor(coverage * side * side) } },
  temperature = 500,
  max_steps = param("events", 1000000),
  files = false,
} })
