-- The library for the chunks that load late, when the script or the instance may have changed it.
local host = ...
local rawnext, starts, standard = host.rawnext, host.starts, {}

local function copy(fields)
  local copied = {}
  for key, value in rawnext, fields do copied[key] = value end
  return copied
end

for name, value in rawnext, starts[host.roots.globals] do standard[name] = starts[value] and copy(starts[value]) or value end
standard.file = copy(starts[starts[host.roots.file_metatable].__index])
host.standard, starts.standard, starts.metatables = standard, standard, {}
