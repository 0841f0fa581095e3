-- CO oxidation after Ziff, Gulari and Barshad (Phys. Rev. Lett. 56, 2553, 1986).
--
-- CO lands on one empty site, O2 on two, and CO and O react at once when they are neighbours. With a
-- share y of CO in the gas, oxygen poisons the surface below y = 0.387, and CO above y = 0.526.

local y, side = param("y", 0.45), param("side", 64)

instance("kmc", { model = "kmc", settings = {
  lattice = { kind = "rectangular_periodic", repeat_cell = { side, side } },
  species = { "CO*", "O*" },
  gases = { { name = "CO", pressure = y }, { name = "O2", pressure = 1 - y }, { name = "CO2" } },
  steps = {
    { name = "CO_adsorption", gas_reacs_prods = { CO = -1 }, initial = { "*" }, final = { "CO*" }, pre_expon = 1 },
    -- A site is the first of four ordered pairs.
    { name = "O2_adsorption", gas_reacs_prods = { O2 = -1 }, initial = { "*", "*" }, final = { "O*", "O*" }, pre_expon = 1 / 4 },
    { name = "CO_oxidation", gas_reacs_prods = { CO2 = 1 }, initial = { "CO*", "O*" }, final = { "*", "*" }, pre_expon = 1e20 },
  },
  temperature = 500,
  max_time = param("T", 500),
  species_numbers = "on time 1",
} })
