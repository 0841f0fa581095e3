-- CO oxidation on the hollow sites of a (111) surface, with a cluster expansion to third neighbours.
--
-- It stands for System 3 of Ravipati et al. (Comput. Phys. Commun. 270, 108148, 2022). The energies are
-- made up, with the sizes that are usual on palladium.

local side, coverage = param("side", 200), param("coverage", 0.3)

local clusters = {
  { name = "CO", lattice_state = { "CO*" }, cluster_eng = -1.25 },
  { name = "O", lattice_state = { "O*" }, cluster_eng = -1.0 },
  { name = "O_triangle", lattice_state = { "O*", "O*", "O*" }, neighboring = "1-2 2-3 3-1", graph_multiplicity = 6, cluster_eng = 0.05 },
}
for _, pair in ipairs { { "CO*", "CO*", 0.12, 0.015, -0.005 }, { "CO*", "O*", 0.14, 0.02, -0.004 }, { "O*", "O*", 0.19, 0.03, -0.01 } } do
  local a, b, first, second, third = table.unpack(pair)
  local alike = a == b and 2 or 1
  table.insert(clusters, { lattice_state = { a, b }, graph_multiplicity = alike, cluster_eng = first })
  -- Two paths lead to a second neighbour, and one to a third.
  for _, far in ipairs { { 120, 2, second }, { 180, 1, third } } do
    table.insert(clusters, { lattice_state = { a, "&", b }, neighboring = "1-2 2-3", angles = "1-2-3:" .. far[1],
      graph_multiplicity = alike * far[2], cluster_eng = far[3] })
  end
end

instance("kmc", { model = "kmc", settings = {
  lattice = {
    cell_vectors = { { 2.75, 0 }, { 2.75 / 2, 2.75 * math.sqrt(3) / 2 } }, repeat_cell = { side, side },
    site_coordinates = { { 0, 0 } }, neighboring_structure = { "1-1 north", "1-1 east", "1-1 southeast" },
  },
  species = { "O*", "CO*" },
  gases = { { name = "CO", pressure = 1e-4 }, { name = "O2", pressure = 1e-3 }, { name = "CO2", energy = -3.0 } },
  clusters = clusters,
  steps = {
    { name = "CO_adsorption", gas_reacs_prods = { CO = -1 }, initial = { "*" }, final = { "CO*" },
      pre_expon = 1.5e8, pe_ratio = 1e-8, prox_factor = 0 },
    { name = "O2_adsorption", gas_reacs_prods = { O2 = -1 }, initial = { "*", "*" }, final = { "O*", "O*" },
      pre_expon = 1e7, pe_ratio = 1e-9, activ_eng = 0.05 },
    { name = "CO_hop", initial = { "CO*", "*" }, final = { "*", "CO*" }, pre_expon = 1e7, pe_ratio = 1, activ_eng = 0.3 },
    { name = "O_hop", initial = { "O*", "*" }, final = { "*", "O*" }, pre_expon = 1e7, pe_ratio = 1, activ_eng = 0.35 },
    { name = "oxidation", gas_reacs_prods = { CO2 = 1 }, initial = { "CO*", "O*" }, final = { "*", "*" },
      pre_expon = 1e12, activ_eng = 0.9 },
  },
  seeds = { { species = "O*", count = math.floor(coverage * side * side) } },
  temperature = 550,
  max_steps = param("events", 1000000),
  files = false,
} })
