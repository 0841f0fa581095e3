-- `math.random` on the instance's own stream.
local host = ...
local error, tointeger, tonumber, pack, unpack = error, math.tointeger, tonumber, string.pack, string.unpack
local stream = host.stream
local draw = stream(0)

function host.random() return draw() end

function host.random_position() return { draw(true) } end

function host.set_random_position(position) draw = stream(position) end

local function first_draw(...)
  draw = stream(host.random_start())
  return draw(...)
end

-- Most evaluations draw nothing, so their generator is made only when one does.
function host.restart_random() draw = first_draw end

function math.random(low, high)
  if low == nil then return draw() end
  if high == nil then
    if low == 0 then return draw(-1) end
    low, high = 1, low
  end
  low, high = tointeger(low), tointeger(high)
  if not (low and high) then error("`math.random` takes whole numbers", 2) end
  if low > high then error("bad argument to 'random' (interval is empty)", 2) end
  return low + draw(high - low)
end

-- Without an argument Lua would seed from the clock.
function math.randomseed(seed)
  if seed == nil then return end
  seed = tonumber(seed) or error("`math.randomseed` takes a number", 2)
  draw = stream(tointeger(seed) or unpack("j", pack("n", seed)))
end
