-- Two instances and one message.
local x = param("x", 0.5)
if param("lua", true) then
  instance("source", { outputs = { "out" }, run = function(self) self:send("out", x, 0) end })
  instance("sink", { inputs = { "value" }, run = function(self) self:result("messages", self:receive("value")) end })
else
  instance("source", { model = "file_source", settings = { path = "number.txt" } })
  instance("sink", { model = "null_sink" })
end
couple("source.out", "sink.value")
