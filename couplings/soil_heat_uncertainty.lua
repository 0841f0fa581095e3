-- Estimates the soil's temperatures when its properties are uncertain, by sampling soil_heat.lua as it is.
--
-- Each sample is a whole run of that coupling. Most have long steps and thick layers, and a few finer
-- ones correct them. Wet soil both conducts and holds more heat, so those two are correlated.

local levels = param("levels", 5)
local steps = { surface_step = {}, soil_step = {}, top_layer = {} }
for level = 1, levels do
  local scale = 0.5 ^ (level - 1)
  steps.surface_step[level] = 900 * scale  -- s
  steps.soil_step[level] = 3600 * scale    -- s
  steps.top_layer[level] = 0.03 * scale ^ 0.5
end

estimate("study", {
  inputs = {
    { name = "conductivity", log_normal = { mean = 1.0, sd = 0.2 } },                             -- W/(m K)
    { name = "heat_capacity", truncated_normal = { mean = 2.0e6, sd = 0.2e6, lower = 1.4e6 } },   -- J/(m3 K)
    { name = "exchange", triangular = { lower = 5, mode = 10, upper = 15 } },                     -- W/(m2 K)
  },
  correlations = { { "conductivity", "heat_capacity", 0.6 } },
  outputs = { "soil.final", "soil.heat_gained" }, -- degC at each of its depths, and J/m2
  evaluate = { coupling = "soil_heat.lua", params = { days = param("days", 1.5) }, by_level = steps },
  levels = levels,
  tolerance = { ["soil.final"] = param("tolerance", 0.05) }, -- K
})
