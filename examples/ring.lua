-- A 2 x 3 array goes round a ring of languages. Each adds its weight times 10 i + j to element (i, j).
--
--   lua ─▶ rust ─▶ c ─▶ cpp ─▶ fortran ─▶ python ─▶ java ─▶ mpi ─▶ lua
--
-- Build the programs with `examples/build DIR`, and run this with `--set programs=DIR`. The interpreter
-- that `python` names must have the module `titin`.
-- After n laps, element (i, j) is 255 n (10 i + j), as the weights are 1, 2, 4, … 128.

local programs, python, laps = param("programs", "built"), param("python", "python3"), param("laps", 3)
local ports = { inputs = { ["in"] = "f64[]" }, outputs = { out = "f64[]" } }

instance("lua", {
  inputs = ports.inputs,
  outputs = ports.outputs,
  settings = { weight = 1 },
  run = function(self)
    local a = array.zeros(2, 3)
    for lap = 1, laps do
      for i = 1, 2 do
        for j = 1, 3 do a:set(i, j, a:get(i, j) + self:setting("weight") * (10 * i + j)) end
      end
      self:send("out", a, lap)
      local t
      a, t = self:receive("in")
      assert(t == lap, "the timestamp has changed on the way")
    end
    self:result("array", a)
  end,
})

local stations = {
  { "rust", { programs .. "/rust_ring" } },
  { "c", { programs .. "/c_ring" } },
  { "cpp", { programs .. "/cpp_ring" } },
  { "fortran", { programs .. "/fortran_ring" } },
  { "python", { python, "python/ring.py" } },
  { "java", { "java", "-cp", programs .. "/titin.jar:" .. programs .. "/classes", "Ring" } },
  { "mpi", { programs .. "/mpi_ring" }, ranks = 2 },
}

local previous = "lua"
for position, station in ipairs(stations) do
  local name, command = table.unpack(station)
  instance(name, {
    command = command,
    ranks = station.ranks,
    inputs = ports.inputs,
    outputs = ports.outputs,
    settings = { weight = 2 ^ position },
  })
  couple(previous .. ".out", name .. ".in")
  previous = name
end
couple(previous .. ".out", "lua.in")
