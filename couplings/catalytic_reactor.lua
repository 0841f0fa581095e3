-- A plug-flow reactor that turns A into B. Each of its cells asks a lattice of its own for the rates.
--
--   reactor ──temperature, pressures──▶ lattice[i]
--      ▲────────rates, coverage────────────╯
--
-- A adsorbs, and then desorbs or reacts. Without `repulsion` the rate is Langmuir's, k K p / (1 + K p),
-- and the result `langmuir` is what the same cells give with that.

local cells, side = param("cells", 16), param("side", 20)
local temperature, inlet = param("temperature", 500), param("inlet", 1.0)  -- K, and bar of A
local residence = param("residence", 1.0)                                  -- of the gas in the whole reactor, s
local loading = param("loading", 0.04)      -- the bar that one molecule from each site adds to its cell
local repulsion = param("repulsion", 0.0)   -- between neighbours, eV
local dt, duration = residence / cells / 2, param("T", 12) * residence
local adsorption, desorption, frequency, barrier = 200, 100, 1e9, 0.72

instance("lattice", { model = "kmc", count = cells, settings = {
  lattice = { kind = "rectangular_periodic", repeat_cell = { side, side } },
  species = { "A*" },
  gases = { "A", "B" },
  clusters = { { name = "pair", lattice_state = { "A*", "A*" }, graph_multiplicity = 2, cluster_eng = repulsion } },
  steps = {
    { name = "adsorption", gas_reacs_prods = { A = -1 }, initial = { "*" }, final = { "A*" },
      pre_expon = adsorption, pe_ratio = adsorption / desorption },
    { name = "reaction", gas_reacs_prods = { B = 1 }, initial = { "A*" }, final = { "*" },
      pre_expon = frequency, activ_eng = barrier },
  },
  temperature = temperature, dt = dt, files = false,
} })

-- The outlet of the same stirred cells in their steady state, each a quadratic equation.
local function langmuir()
  local k = frequency * math.exp(-barrier / (8.617343e-5 * temperature))
  local K, p = adsorption / (desorption + k), inlet
  for _ = 1, cells do
    local b = 1 + K * (loading * k * residence / cells - p)
    p = (math.sqrt(b * b + 4 * K * p) - b) / (2 * K)
  end
  return 1 - p / inlet
end

instance("reactor", {
  outputs = { temperature = { type = "f64", unit = "K", operator = "observe" }, pressures = { operator = "observe" } },
  inputs = { rates = { operator = "solve" }, coverage = { operator = "solve" } },
  settings = { dt = dt, T = duration },
  init = function(self)
    self.state = { A = array.zeros(cells), B = array.zeros(cells), profile = array.zeros(cells), covered = array.zeros(cells), steps = 0 }
  end,
  observe = function(self)
    self:send("temperature", temperature)
    for i = 1, cells do self:send("pressures", { A = math.max(self.state.A[i], 0) }, self.t, i) end
  end,
  solve = function(self)
    local state, flow, is_steady = self.state, self.dt * cells / residence, self.t >= duration / 3
    for i = cells, 1, -1 do
      local rates, coverage = self:receive("rates", i), self:receive("coverage", i)
      for gas, fed in pairs({ A = inlet, B = 0 }) do
        local p = state[gas]
        p[i] = p[i] + flow * ((i > 1 and p[i - 1] or fed) - p[i]) + self.dt * loading * rates[gas]
      end
      if is_steady then state.profile[i], state.covered[i] = state.profile[i] + state.A[i], state.covered[i] + coverage["A*"] end
    end
    if is_steady then state.steps = state.steps + 1 end
  end,
  final = function(self)
    local state, x = self.state, array.linspace(1 / cells, 1, cells)
    local pressure, coverage = state.profile / state.steps, state.covered / state.steps
    self:plot("Along the reactor", { series = "A (bar)", x = x, y = pressure, x_label = "share of the length" })
    self:plot("Along the reactor", { series = "coverage", x = x, y = coverage })
    self:result("conversion", 1 - pressure[cells] / inlet)
    self:result("langmuir", langmuir())
  end,
})

couple("reactor.temperature", "lattice.temperature")
couple("reactor.pressures", "lattice.pressures")
couple("lattice.rates", "reactor.rates")
couple("lattice.coverage", "reactor.coverage")
