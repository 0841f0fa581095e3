-- Files, modules and printing.
--
-- Instances share a process, so a relative path cannot follow the working folder, and standard
-- output cannot be the terminal.
local host = ...
local error, load, select, tostring, type, concat = error, load, select, tostring, type, table.concat
local _G, io, os, package = _G, io, os, package
local open, lines, input, remove, rename = io.open, io.lines, io.input, os.remove, os.rename

-- An instance sets `host.folder`, which makes its own folder, and `host.own_folder` once it has.
local function to_write(path)
  if not host.folder or path:find("^[/~]") then return host.resolve(path) end
  return host.folder() .. "/" .. path
end

-- Gives the path to open, and the one to show. They differ on a host that has only a copy.
local function to_read(path)
  local own = host.own_folder and host.own_folder .. "/" .. path
  local file = own and open(own)
  if file then file:close() end
  if file then return own, own end
  path = host.resolve(path)
  return host.locate(path), path
end

local function expect_path(path)
  if type(path) ~= "string" then error("expected a file's path, not " .. tostring(path), 3) end
  return path
end

-- How each file was opened, so that a checkpoint can flush it and a resume open it again.
local files = setmetatable({}, { __mode = "k" })
host.files, host.raw_open = files, open

local function opened(path, given, mode, file, ...)
  if file then files[file] = { path = path, given = given, mode = mode } end
  return file, ...
end

local function moved(from, to, given, ok, ...)
  for _, about in host.rawnext, ok and files or {} do
    if about.path == from then
      about.path, about.given = to, given
    elseif about.path == to then
      about.path = nil
    end
  end
  return ok, ...
end

function io.open(given, mode)
  mode = mode or "r"
  local path = (mode:find("^r") and to_read or to_write)(expect_path(given))
  return opened(path, given, mode, open(path, mode))
end

function io.lines(given, ...)
  if not given then return lines(nil, ...) end
  local path = to_read(expect_path(given))
  local iterator, _, _, file = lines(path, ...)
  return iterator, nil, nil, opened(path, given, "r", file)
end

function io.input(file)
  if file == nil then return input() end
  if type(file) ~= "string" then return input(file) end
  local path = to_read(file)
  return opened(path, file, "r", input(path))
end

function os.remove(given)
  local path = to_write(expect_path(given))
  return moved(path, nil, given, remove(path))
end

function os.rename(old, new)
  local from, to = to_write(expect_path(old)), to_write(expect_path(new))
  return moved(from, to, new, rename(from, to))
end

-- C's `system` would make the whole process ignore Ctrl-C while it waits, and `popen` does not.
local popen = io.popen

function os.execute(command)
  if command == nil then return true end
  local pipe, cause, code = popen(command, "w")
  if not pipe then return nil, cause, code end
  return pipe:close()
end

function os.exit() error("`os.exit` would end every instance; return to finish, or call `error` to fail", 2) end

-- Either would reach into the other instances.
os.setlocale, debug.sethook = nil, nil

local console, unfinished = {}, {}

function host.flush()
  if #unfinished > 0 then host.print(concat(unfinished)) end
  unfinished = {}
end

function console:write(...)
  for i = 1, select("#", ...) do
    for text, newline in tostring((select(i, ...))):gmatch("([^\n]*)(\n?)") do
      if text ~= "" or newline ~= "" then unfinished[#unfinished + 1] = text end
      if newline ~= "" then host.flush() end
    end
  end
  return self
end

function console:flush() return self end
console.setvbuf, console.close = console.flush, console.flush
io.stdout, io.stderr = console, console

function print(...)
  for i = 1, select("#", ...) do console:write(i > 1 and "\t" or "", tostring((select(i, ...)))) end
  console:write("\n")
end

local output = console

function io.output(file)
  if type(file) == "string" then file = assert(io.open(file, "w")) end
  output = file or output
  return output
end

function io.write(...) return output:write(...) end

function io.flush() return output:flush() end

function io.close(file) return (file or output):close() end

local function compile(environment, path, shown)
  local text, cause = host.read_source(path)
  if not text then return nil, cause end
  return load(text, "@" .. shown, "t", environment or _G)
end

function loadfile(path, _, environment) return compile(environment, to_read(expect_path(path))) end

function dofile(path)
  local chunk, cause = compile(nil, to_read(expect_path(path)))
  if not chunk then error(cause, 2) end
  return chunk()
end

local function search(name)
  local tried = {}
  for template in package.path:gmatch("[^;]+") do
    local path = host.resolve((template:gsub("%?", { ["?"] = name:gsub("%.", "/") })))
    local file = open(host.locate(path))
    if file then
      file:close()
      local chunk, cause = compile(nil, host.locate(path), path)
      return chunk or error(cause, 0), path
    end
    tried[#tried + 1] = "no file '" .. path .. "'"
  end
  return concat(tried, "\n\t")
end

package.path, package.cpath, package.loadlib = "?.lua;?/init.lua", "", nil
package.searchers = { package.searchers[1], search }
