-- Requests to the instance, and their way out through the user's own coroutines.
local host = ...
local create, resume, yield, isyieldable = coroutine.create, coroutine.resume, coroutine.yield, coroutine.isyieldable
local error, rawequal, type = error, rawequal, type
local REQUEST, nest, take = host.REQUEST, host.nest, host.take

-- `decode` in interpreter.rs reads these.
host.codes = {
  RETURNED = 1, FAILED = 2, PAUSE = 3, SEND = 4, RECEIVE = 5, TRY_RECEIVE = 6,
  INPUT_SLOTS = 7, OUTPUT_SLOTS = 8, SENDER = 9, RECEIVER = 10, FOLDER = 11,
  RECEIVE_OFFERING = 12, RESTORE = 13, IS_DUE = 14, OFFER = 15,
}
local PAUSE, FOLDER = host.codes.PAUSE, host.codes.FOLDER

-- Gives whether there is a reply to `take`, and the instance's time.
function host.request(code, port, slot)
  if not isyieldable() then
    error("this cannot be done while a module loads, or in a callback of `string.gsub` or the like", 0)
  end
  local status, t = yield(REQUEST, code, port, slot)
  if status < 0 then error((take()), 0) end
  return status > 0, t
end

function host.folder()
  if not host.own_folder then
    host.request(FOLDER)
    host.own_folder = take()
  end
  return host.own_folder
end

local function relay(thread, preempted, ok, ...)
  if preempted then
    if isyieldable() then yield(REQUEST, PAUSE) end
    return relay(thread, nest(resume, thread))
  elseif ok and rawequal((...), REQUEST) then
    return relay(thread, nest(resume, thread, yield(...)))
  end
  return ok, ...
end

function coroutine.resume(thread, ...)
  if type(thread) ~= "thread" then error("bad argument #1 to 'resume' (coroutine expected)", 2) end
  return relay(thread, nest(resume, thread, ...))
end

local function unwrap(ok, ...)
  if ok then return ... end
  error((...), 0)
end

function coroutine.wrap(body)
  local thread = create(body)
  return function(...) return unwrap(relay(thread, nest(resume, thread, ...))) end
end

-- Makes each function that only a script has say so.
function host.leave_script(place)
  for name in ("param instance couple ring grid network edge_list read_table site"):gmatch("%S+") do
    _G[name] = function() error("`" .. name .. "` belongs at the top of the script, not in " .. place, 2) end
  end
end
