-- Searches for the policies by which a town can release phosphorus into a lake without tipping it.
--
-- A policy sets each year's release from the lake's phosphorus, through two radial basis functions. It is
-- judged on many series of natural inflow: drawn here, or the rows of `--set inflow=FILE`.

local variables = {}
for k = 1, 2 do
  variables[#variables + 1] = { name = "c" .. k, lower = -2, upper = 2 } -- the centre
  variables[#variables + 1] = { name = "r" .. k, lower = 0, upper = 2 }  -- the radius
  variables[#variables + 1] = { name = "w" .. k, lower = 0, upper = 1 }  -- the weight
end

optimize("search", {
  variables = variables,
  objectives = {
    { name = "benefit", epsilon = 0.01, maximize = true },
    { name = "phosphorus", epsilon = 0.01 },
    { name = "inertia", epsilon = 0.0001, maximize = true },
    { name = "reliability", epsilon = 0.0001, maximize = true },
  },
  constraints = { { name = "reliability", at_least = 0.85 } },
  evaluate = { model = "lake", settings = { inflow = param("inflow") } },
  evaluations = param("evaluations", 10000),
})
