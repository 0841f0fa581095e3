-- A sender that is far faster than its receiver, with a new array of 8 kB in each message.
local messages = param("messages", 10000)

instance("fast", { outputs = { out = "f64[]" }, run = function(self)
  for i = 1, messages do self:send("out", array.zeros(1000), i) end
end })

instance("slow", { inputs = { value = "f64[]" }, run = function(self)
  local sum = 0
  for values in self:messages("value") do
    for i = 1, #values do sum = sum + values[i] end
  end
  self:result("sum", sum)
end })

couple("fast.out", "slow.value")
