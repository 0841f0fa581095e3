-- Two Lua instances pass a number, or an array of so many elements, back and forth.
local trips, elements = param("trips", 1), param("elements", 0)
local ports = { ball = elements > 0 and "f64[]" or "f64" }

instance("ping", { inputs = ports, outputs = ports, run = function(self)
  local ball = elements > 0 and array.zeros(elements) or 1.0
  for i = 1, trips do
    self:send("ball", ball, i)
    ball = self:receive("ball")
  end
end })

instance("pong", { inputs = ports, outputs = ports, run = function(self)
  for ball, t in self:messages("ball") do self:send("ball", ball, t) end
end })

couple("ping.ball", "pong.ball")
couple("pong.ball", "ping.ball")
