-- The least that `titin serve` can offer: its one result is its one parameter.

local x = param("x", 0.5)
instance("identity", { run = function(self) self:result("q", x) end })
