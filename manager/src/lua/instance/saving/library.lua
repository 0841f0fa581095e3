-- Notes the library and `self` as they are before the script's functions arrive.
local host = ...
local rawnext, type = host.rawnext, type
local starts = {}

local function note(t)
  local fields = {}
  starts[t] = fields
  for key, value in rawnext, t do
    fields[key] = value
    if type(value) == "table" and not starts[value] then note(value) end
  end
  return t
end

-- For each table, function and array that the instance starts with, its contents at the start.
host.starts = starts
-- These names begin the paths in a saved state.
host.roots = note({
  globals = _G,
  self = host.self,
  self_metatable = getmetatable(host.self),
  string_metatable = getmetatable(""),
  file_metatable = getmetatable(io.stdin),
})
