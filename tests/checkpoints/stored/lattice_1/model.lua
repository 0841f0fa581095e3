checkpoint { at = { 2 }, of = "kmc" }

local O2 = { "1 O2 1", "1 O2 2" }

instance("kmc", { model = "kmc", settings = {
  lattice = { kind = "rectangular_periodic", repeat_cell = { 20, 5 } },
  species = { "O", { name = "O2", dentates = 2 } },
  gases = { { name = "gas", pressure = 1 } },
  clusters = { { lattice_state = { "O", "O" }, graph_multiplicity = 2, cluster_eng = 0.02 } },
  steps = {
    { name = "landing", gas_reacs_prods = { gas = -1 }, initial = { "*", "*" }, final = O2, pre_expon = 100, pe_ratio = 0.2 },
    { name = "splitting", initial = O2, final = { "O", "O" }, pre_expon = 300, pe_ratio = 2 },
  },
  temperature = 500, ramp = 2, max_time = 6, subdomains = 2, species_numbers = "on time 1",
} })
