-- The Brusselator (Prigogine and Lefever, J. Chem. Phys. 48, 1695, 1968) on a lattice, where it makes waves.
--
-- Y is the fuel. Where a few X meet by chance, they turn it into more X, and a ring spreads and burns out.
-- The feed then takes minutes to bring Y back. The report has pictures of the lattice over time.
-- With feed = 0.06, conversion = 4, autocatalysis = 33 and both hops at 400, a small lattice oscillates as a whole.

local side, T = param("side", 600), param("T", 10)

instance("kmc", { model = "kmc", settings = {
  lattice = { kind = "rectangular_periodic", repeat_cell = { side, side } },
  species = { "X", "Y" },
  steps = {
    { name = "feed", initial = { "*" }, final = { "X" }, pre_expon = param("feed", 0.001) },
    { name = "removal", initial = { "X" }, final = { "*" }, pre_expon = 1 },
    { name = "conversion", initial = { "X" }, final = { "Y" }, pre_expon = param("conversion", 1) },
    { name = "autocatalysis", initial = { "X", "Y", "X" }, final = { "X", "X", "X" }, neighboring = "1-2 2-3",
      pre_expon = param("autocatalysis", 60) },
    { name = "X_hop", initial = { "X", "*" }, final = { "*", "X" }, pre_expon = param("hop_X", 200) },
    { name = "Y_hop", initial = { "Y", "*" }, final = { "*", "Y" }, pre_expon = param("hop_Y", 1) },
  },
  seeds = { { species = "Y", count = math.floor(param("coverage", 0.33) * side * side) } },
  temperature = 500,
  max_time = T,
  pictures = T / param("pictures", 5),
  files = false,
} })
