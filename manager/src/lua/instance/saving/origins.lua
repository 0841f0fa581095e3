-- Origins are the tables, functions and arrays that an instance starts with. A saved state names one
-- by its path from the roots, and holds only the changes to it.
--
-- A change has the `object`, the entries or upvalues that were `set`, a list of those `removed`, and
-- a new `metatable` or false. One that `is_whole` replaces all entries. That of an array has `elements`.
local host = ...
local _ENV = host.standard
local rawnext, starts, roots = host.rawnext, host.starts, host.roots
local getinfo, getmetatable, getupvalue, math_type = debug.getinfo, debug.getmetatable, debug.getupvalue, math.type
local IS_OBJECT = { table = true, ["function"] = true, userdata = true, thread = true }
local metatables = starts.metatables
metatables[roots.self] = roots.self_metatable

-- Upvalues go by name, unless their function was stripped of its names.
local function upvalue_key(f, slot)
  local name = getupvalue(f, slot)
  return string.find(name, "^%(") and slot or name
end

function host.slot_of(f, key)
  for slot = 1, getinfo(f, "u").nups do
    if upvalue_key(f, slot) == key then return slot end
  end
  error("the script has changed: a function no longer uses `" .. key .. "`", 0)
end

-- `origins` gives each one's parent, and `keys` its key there; the key of a metatable is nil.
local origins, keys, order, has_object_keys = { [roots] = roots }, {}, { roots }, {}
-- For each upvalue of the script's functions, one function that has it and its key there.
local cells = {}

local function adopt(parent, key, value)
  if not IS_OBJECT[type(value)] or origins[value] then return end
  origins[value], keys[value], order[#order + 1] = parent, key, value
end

local done = 0
local function explore()
  while done < #order do
    done = done + 1
    local object = order[done]
    local start, kind = starts[object], type(object)
    if start and kind == "table" then
      for key, value in rawnext, start do
        if IS_OBJECT[type(key)] then has_object_keys[object] = true else adopt(object, key, value) end
      end
      adopt(object, nil, metatables[object])
    elseif start and kind == "function" then
      for slot = 1, getinfo(object, "u").nups do
        cells[debug.upvalueid(object, slot)] = { object, upvalue_key(object, slot) }
        adopt(object, upvalue_key(object, slot), start[slot])
      end
    end
  end
end

-- The library comes first, so that its paths do not depend on the script.
explore()
starts[roots].functions = host.functions
adopt(roots, "functions", host.functions)
explore()

host.origins, host.origin_keys, host.origin_cells = origins, keys, cells

function host.origin_at(parent, key)
  local start = starts[parent] or {}
  if key == nil then return metatables[parent] end
  return start[type(parent) == "function" and host.slot_of(parent, key) or key]
end

-- Unlike `==`, it tells 1 from 1.0, and 0.0 from -0.0.
local function same(a, b)
  return rawequal(a, b) and (type(a) ~= "number" or math_type(a) == math_type(b) and (a ~= 0 or 1 / a == 1 / b))
end

local differences = {}

function differences.table(t, start)
  local set, removed, is_whole, metatable = {}, {}, has_object_keys[t], getmetatable(t)
  for key, value in rawnext, t do
    local before = start[key]
    if before == nil or is_whole or not same(value, before) then set[key] = value end
  end
  for key in rawnext, is_whole and {} or start do
    if rawget(t, key) == nil then removed[#removed + 1] = key end
  end
  if rawequal(metatable, metatables[t]) then metatable = nil else metatable = metatable or false end
  if is_whole or metatable ~= nil or removed[1] ~= nil or rawnext(set) ~= nil then
    return { object = t, set = set, removed = removed, metatable = metatable, is_whole = is_whole }
  end
end

differences["function"] = function(f, start)
  local set, removed = {}, {}
  for slot = 1, getinfo(f, "u").nups do
    local _, value = getupvalue(f, slot)
    if not same(value, start[slot]) then
      if value == nil then removed[#removed + 1] = upvalue_key(f, slot) else set[upvalue_key(f, slot)] = value end
    end
  end
  if removed[1] ~= nil or rawnext(set) ~= nil then return { object = f, set = set, removed = removed } end
end

function differences.userdata(a, start)
  if not host.shares_elements(a, start) then return { object = a, elements = a:copy() } end
end

function host.changes()
  local changes = {}
  for i = 2, #order do
    local object = order[i]
    changes[#changes + 1] = starts[object] and differences[type(object)](object, starts[object])
  end
  return changes
end

local function assign(object, key, value)
  if type(object) == "table" then return rawset(object, key, value) end
  debug.setupvalue(object, host.slot_of(object, key), value)
end

-- Takes back what a free-form instance did before it called `restore`.
function host.undo_changes()
  for _, change in ipairs(host.changes()) do
    local object = change.object
    if change.elements then
      host.assign_elements(object, starts[object])
    elseif not change.is_whole then
      for key in rawnext, change.set do assign(object, key, host.origin_at(object, key)) end
      for _, key in ipairs(change.removed) do assign(object, key, host.origin_at(object, key)) end
      if change.metatable ~= nil then debug.setmetatable(object, metatables[object]) end
    end
  end
end

function host.apply_changes(changes)
  for _, change in ipairs(changes) do
    local object = change.object
    if change.elements then host.assign_elements(object, change.elements) end
    for key in rawnext, change.is_whole and object or {} do rawset(object, key, nil) end
    for key, value in rawnext, change.set or {} do assign(object, key, value) end
    for _, key in ipairs(change.removed or {}) do assign(object, key, nil) end
  end
  for _, change in ipairs(changes) do
    if change.metatable ~= nil then debug.setmetatable(change.object, change.metatable or nil) end
  end
end
