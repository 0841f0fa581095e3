-- Every standard filter, each before a table of its own.
local steps = 600

instance("source", {
  outputs = { out = "f64[]" },
  settings = { dt = 1, T = steps },
  observe = function(self) self:send("out", { self:random(), self.t, math.sin(self.t) }) end,
})

local sum = 0
local chains = {
  { "null" },
  { "pipe", "thread", { "multiply", 3 }, "linearinterpolation" },
  { { "drop", 7 }, { "timeoffset", 5 }, { "timefactor", 2 } },
  { { "blockafter", steps / 2 }, { "drop", 100 }, "console" },
  { { "lineartimeinterpolation", 3 } },
  { "serialize", "compress", { "chunk", 3 }, { "dechunk", 3 }, "decompress", "deserialize" },
  { { "interpolate_space", from = { 0, 1, 2 }, to = { 0.5, 2.5 } } },
  { { "interpolate_time", dt = 0.7 } },
  { { "interpolate_time", dt = 0.7, method = "hold" } },
  { { "interpolate_time", dt = 0.7, method = "extrapolate" } },
  { { "interpolate_time", dt = 17.3, method = "mean" } },
  { function(data) sum = sum + data[1] + math.random() return sum end },
}

for i, filters in ipairs(chains) do
  instance("table" .. i, { model = "table_sink" })
  couple("source.out", "table" .. i .. ".value", { filters = filters })
end
