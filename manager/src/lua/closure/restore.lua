-- Rebuilds what `capture.lua` copied, and returns its root.
local graph, functions, arrays = ...
local _G, error, rawset, setmetatable, unpack = _G, error, rawset, setmetatable, string.unpack
local sub, setupvalue, upvaluejoin = string.sub, debug.setupvalue, debug.upvaluejoin
local move = table.move
local tables, at = {}, 1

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
  if tag == "!" then return placeholder(field("<s")) end
  if tag == "b" then
    local found = _G
    for name in field("<s"):gmatch("[^.]+") do found = found[name] end
    return found
  end
  if tag == "n" then return nil end
  return tag == "y"
end

-- The library changes last, so that paths find the originals. So do metatables, so that their
-- `__gc` and `__mode` are there when they are set.
local root, current, postponed = nil, nil, {}
while at <= #graph do
  local tag = sub(graph, at, at)
  at = at + 1
  if tag == "K" then
    local key = value()
    current[key] = value()
  elseif tag == "N" then
    local format, first, length = field("<c1"), field("<j"), field("<j")
    local run = { unpack("<" .. format:rep(length), graph, at) }
    move(run, 1, length, first, current)
    at = run[length + 1]
  elseif tag == "T" then
    current = value()
  elseif tag == "U" then
    setupvalue(value(), value(), (value()))
  elseif tag == "J" then
    upvaluejoin(value(), value(), value(), value())
  elseif tag == "M" then
    postponed[#postponed + 1] = { setmetatable, current, value() }
  elseif tag == "P" then
    postponed[#postponed + 1] = { rawset, value(), value(), value() }
  else
    root = value()
  end
end
for i = 1, #postponed do
  local call = postponed[i]
  call[1](call[2], call[3], call[4])
end
return root
