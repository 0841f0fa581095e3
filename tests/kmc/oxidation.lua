-- The model of the folder `oxidation`, in tables.
local O2, hollows = { "1 O2** 1", "1 O2** 2" }, { "hollow", "hollow" }

instance("kmc", { model = "kmc", settings = {
  lattice = {
    cell_vectors = { { 3, 0 }, { 0, 2.5 } }, repeat_cell = { 12, 10 },
    site_type_names = { "top", "hollow" }, site_types = { "top", "hollow" },
    site_coordinates = { { 0, 0 }, { 0.5, 0.5 } },
    neighboring_structure = {
      "1-1 north", "1-1 east", "2-2 north", "2-2 east", "1-2 self", "2-1 north", "2-1 northeast", "2-1 east",
    },
  },
  species = { "CO*", "O*", { name = "O2**", dentates = 2 } },
  gases = { { name = "CO", pressure = 0.6 }, { name = "O2", pressure = 1.4 }, { name = "CO2", energy = -2.3 } },
  clusters = {
    { name = "CO", lattice_state = { "CO*" }, site_types = "top", cluster_eng = -0.1 },
    { name = "O", lattice_state = { "O*" }, site_types = "hollow", cluster_eng = -0.5 },
    { name = "O2", lattice_state = O2, site_types = hollows, cluster_eng = -0.05 },
    { name = "CO_pair", lattice_state = { "CO*", "CO*" }, site_types = { "top", "top" }, graph_multiplicity = 2, cluster_eng = 0.02 },
  },
  steps = {
    { name = "CO_adsorption", gas_reacs_prods = { CO = -1 }, initial = { "*" }, final = { "CO*" }, site_types = "top", pre_expon = 10, pe_ratio = 0.2 },
    { name = "O2_adsorption", gas_reacs_prods = { O2 = -1 }, initial = { "*", "*" }, final = O2, site_types = hollows, pre_expon = 0.5, pe_ratio = 0.1 },
    { name = "O2_dissociation", initial = O2, final = { "O*", "O*" }, site_types = hollows, pre_expon = 4 },
    { name = "oxidation", gas_reacs_prods = { CO2 = 1 }, initial = { "CO*", "O*" }, final = { "*", "*" },
      site_types = { "top", "hollow" }, pre_expon = 1e5, activ_eng = 0.5 },
  },
  seeds = { { species = "O2**", sites = { 2, 4 } }, { species = "CO*", count = 30, site_types = "top" } },
  temperature = 500, max_time = 20, random_seed = 71543,
  snapshots = "on time 5", process_statistics = "on time 1", species_numbers = "on time 0.25",
} })
