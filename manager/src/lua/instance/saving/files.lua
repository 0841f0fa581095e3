-- Open files in a saved state.
--
-- A recipe has the `path`, which `is_own` if it starts at the instance's folder, the `mode` and the
-- `position`. That of a closed file has none of them.
local host = ...
local _ENV = host.standard
local files, open, rawnext = host.files, host.raw_open, host.rawnext

local function is_written(about) return string.find(about.mode, "[wa+]") end

function host.flush_files()
  for handle, about in rawnext, files do
    if io.type(handle) == "file" and is_written(about) then
      local ok, cause = file.flush(handle)
      if not ok then error("`" .. about.given .. "` cannot be written: " .. cause, 0) end
    end
  end
end

-- Gives a recipe, or nothing and what the file is.
function host.describe_file(handle)
  if io.type(handle) == "closed file" then return { kind = "file" } end
  local about, position = files[handle], file.seek(handle, "cur")
  if not position then return nil, "a pipe" end
  if not (about and about.path) then return nil, "a temporary or removed file" end
  local own = host.own_folder and host.own_folder .. "/"
  local is_own = own and string.sub(about.path, 1, #own) == own
  local path = is_own and string.sub(about.path, #own + 1) or about.given
  return { kind = "file", path = path, is_own = is_own, mode = about.mode, position = position }
end

function host.reopen(recipe)
  local given, mode = recipe.path, recipe.mode
  if not given then
    local handle = open("/dev/null")
    file.close(handle)
    return handle
  end
  local path = recipe.is_own and host.own_folder .. "/" .. given or host.resolve(given)
  if not recipe.is_own and string.find(mode, "^r") then path = host.locate(path) end
  -- Opening it with "w" again would empty it.
  local handle, cause = open(path, string.find(mode, "^w") and "r+" or mode)
  if not handle then error("a file that it had open cannot be opened again: " .. cause, 0) end
  if (file.seek(handle, "end") or 0) < recipe.position and is_written(recipe) then
    error(path .. " is shorter than it was at the checkpoint", 0)
  end
  file.seek(handle, "set", recipe.position)
  files[handle] = { path = path, given = given, mode = mode }
  return handle
end

-- The iterator of `lines` is a C closure over its file, the number of its formats, whether it
-- closes the file, and the formats.
function host.describe_lines(f)
  local upvalues = {}
  for slot = 1, debug.getinfo(f, "u").nups do upvalues[slot] = select(2, debug.getupvalue(f, slot)) end
  if not io.type(upvalues[1]) then return end
  return { kind = "lines", closes = upvalues[3], formats = { table.unpack(upvalues, 4) } }, upvalues[1]
end

function host.remake_lines(recipe, handle)
  local f = file.lines(io.stdin, table.unpack(recipe.formats))
  debug.setupvalue(f, 1, handle)
  debug.setupvalue(f, 3, recipe.closes)
  return f
end
