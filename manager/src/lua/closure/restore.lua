-- Rebuilds what `capture.lua` copied, and returns its root.
--
-- For a checkpoint it runs again, with `starts`. It then changes nothing, and notes there what each
-- of the same objects held at first.
local graph, copied, starts = ...
local functions, arrays, tables, at = copied.functions, copied.arrays, copied.tables, 1
local _G = _G
local _ENV = starts and starts.standard or _G
local error, rawset, setmetatable, unpack = error, rawset, setmetatable, string.unpack
local gmatch, rep, sub, move = string.gmatch, string.rep, string.sub, table.move
local setupvalue, upvaluejoin = debug.setupvalue, debug.upvaluejoin

local function contents(object)
  if not starts then return object end
  starts[object] = starts[object] or {}
  return starts[object]
end

if starts then
  function setupvalue(f, slot, value) contents(f)[slot] = value end
  function upvaluejoin(f, slot, other, its_slot) contents(f)[slot] = contents(other)[its_slot] end
  function setmetatable(t, metatable) starts.metatables[t] = metatable end
end

local function field(format)
  local value
  value, at = unpack(format, graph, at)
  return value
end

-- Stands for what could not be copied, and says so when it is used.
local function placeholder(what)
  local function refuse() error(what .. " cannot be copied from the script; make it inside the instance", 2) end
  return setmetatable({}, { __index = refuse, __newindex = refuse, __call = refuse })
end

local function value()
  local tag = sub(graph, at, at)
  at = at + 1
  if tag == "d" then return field("<n") end
  if tag == "i" then return field("<j") end
  if tag == "s" then return field("<s") end
  if tag == "t" then
    local id = field("<j")
    tables[id] = tables[id] or {}
    return tables[id]
  end
  if tag == "f" then return functions[field("<j")] end
  if tag == "a" then return arrays[field("<j")] end
  if tag == "!" then
    local what = field("<s")
    tables[-at] = tables[-at] or placeholder(what)
    return tables[-at]
  end
  if tag == "b" then
    local found = _G
    for name in gmatch(field("<s"), "[^.]+") do found = contents(found)[name] end
    return found
  end
  if tag == "n" then return nil end
  return tag == "y"
end

-- The library changes last, so that paths find the originals. So do metatables, so that their
-- `__gc` and `__mode` are there when they are set.
local root, object, current, postponed = nil, nil, nil, {}
while at <= #graph do
  local tag = sub(graph, at, at)
  at = at + 1
  if tag == "K" then
    local key = value()
    current[key] = value()
  elseif tag == "N" then
    local format, first, length = field("<c1"), field("<j"), field("<j")
    local run = { unpack("<" .. rep(format, length), graph, at) }
    move(run, 1, length, first, current)
    at = run[length + 1]
  elseif tag == "T" then
    object = value()
    current = contents(object)
  elseif tag == "U" then
    setupvalue(value(), value(), (value()))
  elseif tag == "J" then
    upvaluejoin(value(), value(), value(), value())
  elseif tag == "M" then
    postponed[#postponed + 1] = { setmetatable, object, value() }
  elseif tag == "P" then
    postponed[#postponed + 1] = { rawset, contents(value()), value(), value() }
  else
    root = value()
  end
end
for i = 1, #postponed do
  local call = postponed[i]
  call[1](call[2], call[3], call[4])
end
return root
