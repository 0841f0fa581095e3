-- The stored run was interrupted while each study waited for one call.
local function hold(is_due)
  if is_due and os.getenv("HOLD") then os.execute("sleep 3") end
end

optimize("search", {
  variables = { { name = "x", lower = -4, upper = 4 }, { name = "pipe", values = { "clay", "steel" } } },
  objectives = { { name = "near", epsilon = 1 }, { name = "far", epsilon = 1 } },
  constraints = { { name = "near", at_most = 3 } },
  evaluate = function(v, context)
    hold(context.evaluation == 110)
    assert(v.x < 3.8, "too far")
    return { near = v.x * v.x, far = (v.x - 2) * (v.x - 2) + #v.pipe }
  end,
  evaluations = 150, workers = 2, timeout = 100,
})

estimate("study", {
  inputs = { { name = "k", uniform = { lower = 0, upper = 2 } } },
  outputs = { "q" },
  evaluate = function(v, context)
    hold(v.k > 1.99)
    return { q = v.k + v.k / (8 << 2 * context.level) }
  end,
  levels = 4, tolerance = 0.1, workers = 2, timeout = 100,
})
