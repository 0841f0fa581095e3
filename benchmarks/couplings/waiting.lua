-- One instance waits while the other's program sleeps.
local seconds = param("seconds", 1)

instance("sleeper", { outputs = { "alarm" }, run = function(self)
  os.execute("sleep " .. seconds)
  self:send("alarm", true)
end })
instance("waiter", { inputs = { "alarm" }, run = function(self) self:receive("alarm") end })

couple("sleeper.alarm", "waiter.alarm")
