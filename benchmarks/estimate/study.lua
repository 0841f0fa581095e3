-- One estimate of the model that `subject` names. The benchmark sets the rest.

local x = { { name = "x", uniform = { lower = 0, upper = 1 } } }
local settings = { level = param("level") }
local subjects = {
  rust = { inputs = x, outputs = { "q" }, evaluate = { model = "identity" } },
  lua = { inputs = x, outputs = { "q" }, evaluate = function(v) return { q = v.x } end },
  server = { inputs = x, outputs = { "q" }, evaluate = { url = param("url") } },
  call = { outputs = { "q" }, evaluate = { model = "call", settings = settings } },
  airfoil = {
    inputs = {
      { name = "mach", normal = { mean = param("mach", 0.3), sd = 0.003 * param("spread", 1.0) } },
      { name = "angle", normal = { mean = param("angle", 5.0), sd = 0.05 * param("spread", 1.0) } },
    },
    outputs = settings.level and { "lift", "cost" } or { "lift" },
    evaluate = { model = "airfoil", settings = settings },
  },
}

local study = subjects[param("subject", "lua")]
for _, key in ipairs { "samples", "tolerance", "levels", "method" } do study[key] = param(key) end
estimate("study", study)
