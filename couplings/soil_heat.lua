-- Air warms a thin surface in minutes, and the surface warms the soil over hours to months.
--
--   air ──temperature──▶ surface ──heat flux──▶ soil ──temperatures──▶ temperatures
--                           ▲────temperature────╯
--
-- With `--set weather=FILE --set column=NAME` the air is a measured series. Without, it is a daily
-- sine wave, to which the soil answers with a damped wave that is known exactly.

local weather = { path = param("weather"), column = param("column"), unit = param("unit"), missing = param("missing") }
local days = param("days", 30)                       -- of the sine wave
local conductivity = param("conductivity", 1.0)      -- of the soil, W/(m K)
local heat_capacity = param("heat_capacity", 2.0e6)  -- of the soil, J/(m3 K)
local exchange = param("exchange", 10.0)             -- between air and surface, W/(m2 K)
local skin = param("skin", 5.0e3)                    -- the surface's heat capacity, J/(m2 K)
local minutes, hour = quantity(param("surface_step", "5 min"), "s"), quantity(param("soil_step", "1 hour"), "s")
local substeps = param("substeps", 1)                -- of conduction, in each step of the soil
local top = param("top_layer", 0.03)                 -- m; the layers below grow thicker
local depths = param("depths", { 0.05, 0.1, 0.2, 0.5, 1.0 })

local duration, initial = days * 86400, 10.0
if weather.path then
  local series = read_table(weather)
  duration, initial = series.t[#series.t], series.values:mean()
  if series.unit then initial = quantity(initial .. " " .. series.unit, "degC") end
  instance("air", { model = "table_source", settings = weather })
else
  assert(not weather.column, "`column` needs a file: --set weather=FILE")
  instance("air", {
    outputs = { out = { type = "f64", unit = "degC", operator = "observe" } },
    settings = { dt = minutes, T = duration + minutes },
    observe = function(self) self:send("out", initial + 8 * math.sin(2 * math.pi * self.t / 86400)) end,
  })
end
duration = duration // hour * hour
assert(duration > 0, "the weather must last for at least one step of the soil")

instance("surface", {
  inputs = {
    air = { type = "f64", unit = "degC", operator = "solve" },
    soil = { type = "f64", unit = "degC", operator = "solve" },
  },
  outputs = { flux = { type = "f64", unit = "W/m2" } },
  settings = { dt = minutes, T = duration, L = skin / heat_capacity }, -- as much soil holds as much heat
  init = function(self) self.state = { temperature = initial, heat = 0 } end,
  solve = function(self)
    local air, soil, state = self:receive("air"), self:receive("soil"), self.state
    local stored, contact = skin / self.dt, conductivity / (top / 2)
    state.temperature = (stored * state.temperature + exchange * air + contact * soil) / (stored + exchange + contact)
    local flux = contact * (state.temperature - soil)
    state.heat = state.heat + flux * self.dt
    self:send("flux", flux)
  end,
  final = function(self)
    for _ in self:messages("air") do end -- the weather after the last whole step of the soil
    self:result("temperature", self.state.temperature)
    self:result("heat_given", self.state.heat)
  end,
})

-- Layers down to 10 m, which the seasons barely reach.
local thickness, centre = { top }, { top / 2 }
while centre[#centre] < 10 do
  thickness[#thickness + 1] = top + 4 * top * centre[#centre]
  centre[#centre + 1] = centre[#centre] + (thickness[#thickness - 1] + thickness[#thickness]) / 2
end

local function at_depths(layers)
  local found = array.zeros(#depths)
  for k, depth in ipairs(depths) do
    local i = 1
    while i < #centre - 1 and centre[i + 1] < depth do i = i + 1 end
    found[k] = layers[i] + (layers[i + 1] - layers[i]) * (depth - centre[i]) / (centre[i + 1] - centre[i])
  end
  return found
end

-- One step of Crank and Nicolson's scheme, solved by Thomas's algorithm. No heat leaves at the bottom.
local function conduct(layers, flux, dt)
  local ratio, above = { [0] = 0 }, 0
  local change = { [0] = 0 }
  for i = 1, #layers do
    local below = i < #layers and conductivity / (centre[i + 1] - centre[i]) or 0
    local onward = below * (layers[i] - (layers[i + 1] or 0))
    local pivot = heat_capacity * thickness[i] / dt + (above + below) / 2 - above / 2 * ratio[i - 1]
    ratio[i], change[i] = below / 2 / pivot, (flux - onward + above / 2 * change[i - 1]) / pivot
    above, flux = below, onward
  end
  for i = #layers, 1, -1 do
    change[i] = change[i] + ratio[i] * (change[i + 1] or 0)
    layers[i] = layers[i] + change[i]
  end
end

instance("soil", {
  inputs = { flux = { type = "f64", unit = "W/m2", operator = "solve" } },
  outputs = {
    top = { type = "f64", unit = "degC", operator = "observe" },
    temperatures = { type = "f64[]", unit = "degC", operator = "observe" },
  },
  settings = { dt = hour, T = duration, dx = top, L = centre[#centre] }, -- dx and L place it on the report's map
  init = function(self) self.state = { layers = array.zeros(#centre):fill(initial), sum = 0, steps = 0 } end,
  observe = function(self)
    local state, now = self.state, at_depths(self.state.layers)
    state.sum, state.steps = state.sum + now, state.steps + 1
    self:send("top", state.layers[1])
    self:send("temperatures", now)
  end,
  solve = function(self)
    local flux = self:receive("flux")
    for _ = 1, substeps do conduct(self.state.layers, flux, self.dt / substeps) end
    assert(math.abs(self.state.layers[1]) < 1000, "the coupling is unstable; shorten `soil_step`, or thicken `top_layer`")
  end,
  final = function(self)
    local state = self.state
    self:plot("The soil at the end", { x = centre, y = state.layers, x_log = true, x_label = "depth (m)", y_label = "degC" })
    self:result("depths", depths)
    self:result("mean", state.sum / state.steps)
    self:result("final", at_depths(state.layers))
    self:result("heat_gained", heat_capacity * ((state.layers - initial) * array.new(thickness)):sum())
  end,
})

local columns = {}
for k, depth in ipairs(depths) do columns[k] = string.format("soil at %g m", depth) end
instance("temperatures", { model = "table_sink", settings = { path = "soil.csv", columns = columns, unit = "degC" } })

couple("air.out", "surface.air", { filters = { { "interpolate_time", dt = minutes } } })
couple("surface.flux", "soil.flux", { filters = { { "interpolate_time", dt = hour, method = "mean" } } })
couple("soil.top", "surface.soil", { filters = { { "interpolate_time", dt = minutes, method = "extrapolate" } } })
couple("soil.temperatures", "temperatures.value")
