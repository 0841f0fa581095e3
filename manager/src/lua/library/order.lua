-- `pairs`, `next` and `table.sort` with one order on every run.
--
-- Lua's own follow the addresses of strings and, for the pivots of a sort, the clock. Here keys
-- come in this order: 1, 2, 3, ...; other numbers; strings; false; true.
local host = ...
local error, rawget, rawnext, type, math_type = error, rawget, next, type, math.type
local getmetatable, move, rawsort = debug.getmetatable, table.move, table.sort
local RANKS, REFERENCE = { number = 2, string = 3, boolean = 4 }, 5

host.rawnext = rawnext

local function rank(key)
  if math_type(key) == "integer" and key > 0 then return 1 end
  return RANKS[type(key)] or REFERENCE
end

local function before(a, b)
  local rank_a, rank_b = rank(a), rank(b)
  if rank_a ~= rank_b then return rank_a < rank_b end
  if rank_a <= 3 then return a < b end
  if rank_a == REFERENCE and a ~= b then
    error("keys that are tables or functions have no repeatable order; keep them in a list, or key by name", 0)
  end
  return b == true and a == false
end

local function sorted_keys(t)
  local keys, count, in_place, strings = {}, 0, 0, 0
  for key in rawnext, t do
    count = count + 1
    keys[count] = key
    if key == count then
      in_place = in_place + 1
    elseif type(key) == "string" then
      strings = strings + 1
    end
  end
  if in_place < count then rawsort(keys, strings < count and before or nil) end
  return keys
end

host.sorted_keys = sorted_keys

-- The first entry after a position that has not been cleared meanwhile.
local function entry_after(t, keys, position)
  for i = position + 1, #keys do
    local value = rawget(t, keys[i])
    if value ~= nil then return i, keys[i], value end
  end
  return #keys
end

local function expect_table(t, name)
  if type(t) ~= "table" then
    error("bad argument #1 to '" .. name .. "' (table expected, got " .. type(t) .. ")", 3)
  end
end

function pairs(t)
  local metatable = getmetatable(t)
  local custom = metatable and rawget(metatable, "__pairs")
  if custom then return custom(t) end
  expect_table(t, "pairs")
  local keys, position = sorted_keys(t), 0
  return function()
    local key, value
    position, key, value = entry_after(t, keys, position)
    return key, value
  end, t, nil
end

-- The keys of each table that `next` is walking, so that a walk sorts them once.
local walks = setmetatable({}, { __mode = "k" })
host.walks = walks

local function first_entry(t)
  if rawget(t, 1) ~= nil then return 1, rawget(t, 1) end
  local least = rawnext(t)
  if least == nil then return nil end
  for key in rawnext, t, least do
    if type(key) == "string" and type(least) == "string" then
      if key < least then least = key end
    elseif before(key, least) then
      least = key
    end
  end
  return least, rawget(t, least)
end

function next(t, key)
  expect_table(t, "next")
  if key == nil then
    walks[t] = nil
    return first_entry(t)
  end
  local walk = walks[t]
  if not walk or walk.keys[walk.position] ~= key then
    walk = { keys = walk and walk.keys or sorted_keys(t), position = 0 }
    while walk.position < #walk.keys and not before(key, walk.keys[walk.position + 1]) do
      walk.position = walk.position + 1
    end
    walks[t] = walk
  end
  local value
  walk.position, key, value = entry_after(t, walk.keys, walk.position)
  if key == nil then
    walks[t] = nil
    return nil
  end
  return key, value
end

local function less(a, b) return a < b end

-- A merge sort, so equal items keep their order. Equal numbers or strings have none to keep.
function table.sort(list, precedes)
  if type(list) ~= "userdata" then expect_table(list, "sort") end
  if precedes == nil and type(list[1]) ~= "table" then return rawsort(list) end
  precedes = precedes or less
  local count, width = #list, 1
  local from, to = move(list, 1, count, 1, {}), {}
  while width < count do
    for low = 1, count, 2 * width do
      local middle, high = low + width - 1, low + 2 * width - 1
      if high > count then high = count end
      local i, j = low, middle + 1
      for k = low, high do
        if j <= high and (i > middle or precedes(from[j], from[i])) then
          to[k], j = from[j], j + 1
        else
          to[k], i = from[i], i + 1
        end
      end
    end
    from, to, width = to, from, 2 * width
  end
  move(from, 1, count, 1, list)
end
