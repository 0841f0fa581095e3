-- Fits the soil of soil_heat.lua, which knows nothing of this, to temperatures observed at five depths.
--
-- The default observations are those of a soil with a conductivity of 1.6 W/(m K) and a heat capacity of
-- 2.6 MJ/(m3 K), read to 0.01 K. For your own, set `depths`, `final` and `mean`, and the `weather` of that time.

local final = param("final", { 8.43, 8.73, 9.54, 10.18, 10.03 })  -- degC, at the end
local mean = param("mean", { 10.34, 10.36, 10.32, 10.11, 10.01 }) -- degC, over the whole time

optimize("search", {
  variables = {
    { name = "conductivity", lower = 0.2, upper = 3 },
    { name = "heat_capacity", lower = 1e6, upper = 4e6 },
  },
  -- Each is the root of the mean square of the differences from its target, in K.
  objectives = {
    { name = "final_misfit", of = "soil.final", target = final, epsilon = 0.001 },
    { name = "mean_misfit", of = "soil.mean", target = mean, epsilon = 0.001 },
  },
  evaluate = {
    coupling = "soil_heat.lua",
    params = {
      days = param("days", 2), depths = param("depths"),
      weather = param("weather"), column = param("column"), unit = param("unit"), missing = param("missing"),
    },
  },
  evaluations = param("evaluations", 600),
})
