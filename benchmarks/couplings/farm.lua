-- In each step, a farmer waits for six workers that can compute side by side.
local steps, work, workers = param("steps", 10), param("work", 1000), 6

instance("farmer", { inputs = { x = "f64" }, outputs = { x = "f64" }, run = function(self)
  for step = 1, steps do
    self:send("x", step)
    for slot = 1, workers do self:receive("x", slot) end
  end
end })

instance("worker", {
  count = workers,
  inputs = { x = "f64" },
  outputs = { x = "f64" },
  cost = { step = "1 ms", steps = steps },
  run = function(self)
    for sum in self:messages("x") do
      for k = 1, work do sum = sum + 1 / k end
      self:send("x", sum)
    end
  end,
})

couple("farmer.x", "worker.x")
couple("worker.x", "farmer.x")
