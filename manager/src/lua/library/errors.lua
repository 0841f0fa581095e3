-- The message handler that finds which of the user's lines raised an error.
local host = ...
local getinfo, getmetatable, pcall, tostring, type = debug.getinfo, debug.getmetatable, pcall, tostring, type
local concat, rawget = table.concat, rawget
local DEEPEST = 30

local function text_of(raised)
  local metatable = getmetatable(raised)
  if type(raised) == "table" and not (metatable and rawget(metatable, "__tostring")) then
    raised = rawget(raised, "message") or rawget(raised, 1)
    if type(raised) ~= "string" then return "an error that is a table" end
  end
  if raised == nil then return "an error with no message" end
  local _, text = pcall(tostring, raised)
  -- An error from Rust brings a traceback of its own, and one in Titin's Lua has no line.
  return (tostring(text):gsub("\nstack traceback:.*", ""):gsub("^%?:%-?[%d?]+: ", ""))
end

function host.describe(raised)
  local found, frames = { message = text_of(raised) }, {}
  for level = 2, DEEPEST do
    local frame = getinfo(level, "Sln")
    if not frame then break end
    if frame.source:find("^@") and frame.currentline > 0 then
      local file, prefix = frame.source:sub(2), frame.short_src .. ":" .. frame.currentline .. ": "
      -- `error(text, 2)` blames a caller, which the text then names.
      local named = found.message:sub(1, #prefix) == prefix
      if named then found.message = found.message:sub(#prefix + 1) end
      if named or not found.file then found.file, found.line = file, frame.currentline end
      frames[#frames + 1] = "  " .. file .. ":" .. frame.currentline .. (frame.name and " in " .. frame.name or "")
    end
  end
  found.traceback = concat(frames, "\n")
  return found
end
