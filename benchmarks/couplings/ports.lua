-- Two instances trade a hundred messages on each of many conduits, and give their process's peak memory.
local names = {}
for k = 1, param("conduits", 1) do names[k] = "port" .. k end

instance("side", { count = 2, inputs = names, outputs = names, run = function(self)
  for i = 1, 100 do
    for _, port in ipairs(names) do self:send(port, i) end
    for _, port in ipairs(names) do self:receive(port) end
  end
  self:statistic("bytes", 1024 * io.open("/proc/self/status"):read("a"):match("VmHWM:%s*(%d+)"))
end })

for _, port in ipairs(names) do ring("side." .. port, "side." .. port) end
