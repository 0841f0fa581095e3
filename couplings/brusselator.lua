-- The Brusselator (Prigogine and Lefever, J. Chem. Phys. 48, 1695, 1968) on a lattice, where it makes waves.
--
-- Y gathers slowly, until two X beside one Y turn it into a third X and set off a front. The slower the hops,
-- the narrower the fronts. The report has pictures of the lattice over time.

local side, hop, T = param("side", 400), param("hop", 40), param("T", 40)

instance("kmc", { model = "kmc", settings = {
  lattice = { kind = "rectangular_periodic", repeat_cell = { side, side } },
  species = { "X", "Y" },
  steps = {
    { name = "feed", initial = { "*" }, final = { "X" }, pre_expon = param("feed", 0.06) },
    { name = "removal", initial = { "X" }, final = { "*" }, pre_expon = 1 },
    { name = "conversion", initial = { "X" }, final = { "Y" }, pre_expon = param("conversion", 4) },
    { name = "autocatalysis", initial = { "X", "Y", "X" }, final = { "X", "X", "X" }, neighboring = "1-2 2-3",
      pre_expon = param("autocatalysis", 33) },
    { name = "X_hop", initial = { "X", "*" }, final = { "*", "X" }, pre_expon = hop },
    { name = "Y_hop", initial = { "Y", "*" }, final = { "*", "Y" }, pre_expon = param("hop_Y", hop) },
  },
  seeds = { { species = "Y", count = math.floor(param("coverage", 0) * side * side) } },
  temperature = 500,
  max_time = T,
  pictures = T / param("pictures", 10),
  files = false,
} })
