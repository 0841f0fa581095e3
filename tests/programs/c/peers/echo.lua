-- The program doubles each message, and sends it back a second later. To an array it adds the number that
-- its own indices spell, so an element in the wrong place comes back wrong.
local ports = { x = "f64", n = "i64", flag = "bool", text = "string", bytes = "bytes", none = "f64[]",
                f64 = "f64[]", f32 = "f32[]", i64 = "i64[]", i32 = "i32[]" }
local shapes = { f64 = { 2, 3 }, f32 = { 2, 3, 4 }, i64 = { 2, 1, 3, 2, 1, 2, 3 }, i32 = { 40, 70 } }

local function spelt(shape, type, factor)
  local arguments = { table.unpack(shape) }
  arguments[#shape + 1] = type
  local a = array.zeros(table.unpack(arguments))
  for flat = 1, #a do
    local rest, number, weight = flat - 1, 0, 1
    for axis = #shape, 1, -1 do
      number, rest, weight = number + weight * (rest % shape[axis] + 1), rest // shape[axis], weight * 100
    end
    a[flat] = factor * number
  end
  return a
end

instance("peer", { inputs = ports, outputs = ports, run = function(self)
  local function exchange(port, sent, expected)
    self:send(port, sent, 2.5, { next = 4 })
    local back, t = self:receive(port)
    assert(back == expected and t == 3.5, port .. " came back as " .. tostring(back) .. " at " .. tostring(t))
    return back
  end
  exchange("x", 0.1, 0.2)
  exchange("n", (1 << 60) + 1, (1 << 61) + 2)
  exchange("flag", true, false)
  exchange("text", "né ", "né né ")
  exchange("bytes", "\0\1\255", "\0\1\255\0\1\255")
  assert(exchange("none", array.zeros(0), array.zeros(0)):shape()[1] == 0)
  for _, type in ipairs({ "f64", "f32", "i64", "i32" }) do
    local back = exchange(type, spelt(shapes[type], type, 1), spelt(shapes[type], type, 2))
    self:result(type, back:shape())
  end
end })
instance("program", { command = command, inputs = ports, outputs = ports })
for port in pairs(ports) do
  couple("peer." .. port, "program." .. port)
  couple("program." .. port, "peer." .. port)
end
