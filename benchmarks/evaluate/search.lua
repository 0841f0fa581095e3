-- A search whose model costs nothing, or a known time.
local kind = param("kind", "function")
local models = {
  ["function"] = function(v) return { a = v.x[1] + v.x[3], b = 1 - v.x[1] + v.x[2] } end,
  sleeper = { command = { "python3", "-S", "sleeper.py" }, seeded = true },
  coupling = { coupling = "pair.lua", params = { lua = param("lua", true) } },
}
local is_coupling = kind == "coupling"
optimize("search", {
  variables = { { name = "x", lower = 0, upper = 1, count = not is_coupling and 12 or nil } },
  objectives = {
    { name = "a", of = is_coupling and "sink.messages" or nil, epsilon = 0.01 },
    { name = "b", of = is_coupling and "sink.messages" or nil, epsilon = 0.01 },
  },
  outputs = kind == "sleeper" and { "slept" } or nil,
  evaluate = models[kind],
  evaluations = param("evaluations", 1000),
})
