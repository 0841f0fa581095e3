-- Returns a function that copies a table of functions, with all that they can reach.
--
-- The copy is a string of records, in `string.pack` form. Each is a letter and its fields:
--   R value            the root
--   T id               the table that the next records fill
--   K key value        an entry of that table
--   N kind first count numbers   a run of numbers in its list part, which saves a record for each
--   M value            its metatable
--   U id slot value    an upvalue of a function
--   J id slot id slot  an upvalue that is shared with an earlier function
--   P library key value  what the script added to or changed in the globals or a standard library
-- A value is a letter too: n nil, y true, x false, i integer, d float, s string, t table id,
-- f function id, a array id, b a standard function or table by its path, ! what cannot be copied.
local host = ...
local _G, error, getmetatable, rawget, rawnext, type = _G, error, getmetatable, rawget, host.rawnext, type
local rawmetatable, getinfo, getupvalue, upvalueid = debug.getmetatable, debug.getinfo, debug.getupvalue, debug.upvalueid
local concat, dump, math_type, pack, rawequal = table.concat, string.dump, math.type, string.pack, rawequal
local byte, find, rep, sub, unpack = string.byte, string.find, string.rep, string.sub, string.unpack
local ipairs, items, move = ipairs, table.unpack, table.move
local LONGEST_RUN = 200
local IS_ORDERED = { number = true, string = true, boolean = true }

-- The keys past a list part. Their order is fixed where it can be, so that a resume can compare two copies.
local function keys_of(t, covered)
  local ordered, others = {}, {}
  for key in rawnext, t do
    if not IS_ORDERED[type(key)] then
      others[#others + 1] = key
    elseif math_type(key) ~= "integer" or key < 1 or key > covered then
      ordered[key] = true
    end
  end
  local keys = host.sorted_keys(ordered)
  return move(others, 1, #others, #keys + 1, keys)
end

-- The standard library as it is before the script runs. The globals are the library "_G".
local homes, originals = {}, { _G = {} }
for name, library in rawnext, _G do
  originals._G[name], homes[library] = library, "_G"
  if type(library) == "table" and library ~= _G then
    local fields = {}
    originals[name] = fields
    for key, value in rawnext, library do fields[key], homes[value] = value, name end
  end
end

-- Of a value's names in its library, the first in order.
local function path_of(value)
  local home, least = homes[value], nil
  for key, own in rawnext, originals[home] do
    if rawequal(own, value) and not (least and least < key) then least = key end
  end
  return home == "_G" and least or home .. "." .. least
end

-- The strings among a function's constants, which include each global that it names. In
-- Lua 5.4's bytecode such a constant is the byte 4 or 20, its length plus 129, and its text.
local names_by_code = {}
local function names_in(code)
  local names = names_by_code[code]
  if names then return names end
  names = {}
  local at = find(code, "[\4\20][\130-\255]")
  while at do
    names[#names + 1] = sub(code, at + 2, at + byte(code, at + 1) - 128)
    at = find(code, "[\4\20][\130-\255]", at + 1)
  end
  names_by_code[code] = names
  return names
end

local library_changes
local function changes_to_libraries()
  if library_changes then return library_changes end
  library_changes = {}
  for _, name in ipairs(keys_of(originals, 0)) do
    local changed, fields = {}, originals[name]
    for key, value in rawnext, name ~= "_G" and originals._G[name] or {} do
      if not rawequal(value, fields[key]) then changed[key] = value end
    end
    for _, key in ipairs(keys_of(changed, 0)) do library_changes[#library_changes + 1] = { name, key, changed[key] } end
  end
  return library_changes
end

local function uncopyable(value, kind)
  if kind == "function" then return getinfo(value, "S").source:find("^=[%[?]") and "a built-in closure" end
  if kind == "thread" then return "a coroutine" end
  if kind == "userdata" and getmetatable(value) ~= "array" then return "a file" end
end

return function(root)
  local records, count = {}, 0
  local seen, pending, tables, code, arrays = {}, {}, 0, {}, {}
  local upvalue_owners, copied_globals, needs_every_global = {}, {}, false

  local function emit(record)
    count = count + 1
    records[count] = record
  end

  local function encode(value)
    local kind = type(value)
    if kind == "number" then return math_type(value) == "integer" and pack("<c1j", "i", value) or pack("<c1n", "d", value) end
    if kind == "string" then return pack("<c1s", "s", value) end
    if kind == "boolean" then return value and "y" or "x" end
    if kind == "nil" then return "n" end
    local encoded = seen[value]
    if encoded then return encoded end
    local obstacle = uncopyable(value, kind)
    if homes[value] then
      encoded = pack("<c1s", "b", path_of(value))
    elseif obstacle then
      encoded = pack("<c1s", "!", obstacle)
    elseif kind == "table" then
      tables = tables + 1
      encoded, pending[#pending + 1] = pack("<c1j", "t", tables), value
    elseif kind == "function" then
      code[#code + 1] = dump(value)
      encoded, pending[#pending + 1] = pack("<c1j", "f", #code), value
    else
      arrays[#arrays + 1] = value
      encoded = pack("<c1j", "a", #arrays)
    end
    seen[value] = encoded
    return encoded
  end

  local function copy_global(name)
    local value = rawget(_G, name)
    if copied_globals[name] or rawequal(value, originals._G[name]) then return end
    copied_globals[name] = true
    emit("P" .. encode(_G) .. encode(name) .. encode(value))
  end

  local function copy_table(t)
    emit("T" .. seen[t])
    local covered = 0
    while math_type(rawget(t, covered + 1)) do
      local first, kind = covered + 1, math_type(rawget(t, covered + 1))
      repeat covered = covered + 1 until covered - first == LONGEST_RUN or math_type(rawget(t, covered + 1)) ~= kind
      local format, length = kind == "integer" and "j" or "n", covered - first + 1
      emit(pack("<c1c1jj" .. rep(format, length), "N", format, first, length, items(t, first, covered)))
    end
    for _, key in ipairs(keys_of(t, covered)) do emit("K" .. encode(key) .. encode(rawget(t, key))) end
    if rawmetatable(t) then emit("M" .. encode(rawmetatable(t))) end
  end

  local function copy_function(f)
    for slot = 1, getinfo(f, "u").nups do
      local name, value = getupvalue(f, slot)
      local place, cell = seen[f] .. encode(slot), upvalueid(f, slot)
      local obstacle = not homes[value] and uncopyable(value, type(value))
      if obstacle then
        error("its function uses `" .. name .. "`, which is " .. obstacle .. " and cannot be copied; make it inside the function", 0)
      end
      emit(upvalue_owners[cell] and "J" .. place .. upvalue_owners[cell] or "U" .. place .. encode(value))
      upvalue_owners[cell] = upvalue_owners[cell] or place
      needs_every_global = needs_every_global or (rawequal(value, _G) and name ~= "_ENV")
    end
    local names = names_in(code[unpack("<j", seen[f], 2)])
    for i = 1, #names do
      local name = names[i]
      copy_global(name)
      -- With these, code can reach a global that it does not name.
      needs_every_global = needs_every_global or name == "_G" or name == "load" or name == "dofile" or name == "require"
    end
  end

  emit("R" .. encode(root))
  for _, change in rawnext, changes_to_libraries() do
    emit("P" .. encode(originals._G[change[1]]) .. encode(change[2]) .. encode(change[3]))
  end
  local done = 0
  while done < #pending do
    done = done + 1
    local object = pending[done];
    (type(object) == "table" and copy_table or copy_function)(object)
    if needs_every_global and done == #pending then
      for _, name in ipairs(keys_of(_G, 0)) do copy_global(name) end
    end
  end
  return concat(records), code, arrays
end
