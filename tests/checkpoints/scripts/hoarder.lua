-- State in every place that Lua has for it. Each step writes all of it to a file.
local steps = 400
local shared, vanishing, zero, whole = 0, "here", 0.0, 1
local given = { list = { 1, 2, 3 }, doomed = true, field = array.zeros(3), [{}] = "a key that is a table" }
local Vector = {}
Vector.__index = Vector
function Vector.__add(a, b) return setmetatable({ x = a.x + b.x }, Vector) end
function Vector:double() return 2 * self.x end
local function bump() shared = shared + 1 end
visits = 0

local function counter()
  local n = 0
  return function() n, shared = n + 1, shared + 2 end, function() return n end
end

local function init(self)
  local state = self.state
  state.me, state.ring, state.vector = state, {}, setmetatable({ x = 0 }, Vector)
  state.ring.next = { next = state.ring }
  state.add, state.get = counter()
  state.odd = { nan = 0 / 0, big = math.maxinteger, [1.5] = "\0\255" .. ("long"):rep(20), [true] = false, [-3] = math.sin }
  state.field, state.words = array.zeros(2, 2, "i32"), { a = 1 }
  state.same_field, state.ticks = state.field, self:messages("tick")
  state.lines, state.numbers = io.lines("numbers.txt"), io.open("numbers.txt")
  state.closed = io.open("closed.txt", "w")
  state.closed:close()
  self.log = io.open("early name.txt", "w")
  os.rename("early name.txt", "log.txt")
  io.output("default.txt")
  setmetatable(given.list, { __call = function(list, i) return list[i] end })
  function string.shout(text) return text:upper() end
  math.randomseed(7)
  self:setting("list")[1] = 0
  vanishing, zero, whole, given.doomed, utf8 = nil, -0.0, 1.0, nil, nil
end

local function solve(self)
  local state, step = self.state.me, math.tointeger(self.t)
  bump()
  state.add()
  visits, given.list[2] = visits + 1, given.list[2] + step
  given.field[1], state.field[3] = given.field[1] + self:random(), state.field[3] + step
  state.vector = state.vector + { x = math.random(10) }
  state.ring = state.ring.next
  state.ring.passes = (state.ring.passes or 0) + 1
  state.words["w" .. math.random(30)] = step % 3 > 0 and step or nil
  state.cursor = next(state.words, state.cursor)
  self:setting("list")[1] = self:setting("list")[1] + 1
  local row = {
    shared, tostring(vanishing), 1 / zero, whole, visits, given.list(2), tostring(given.doomed), given.field[1], state.get(),
    state.same_field[3], state.vector:double(), state.ring.passes, state.odd.nan, state.odd.big, state.odd[1.5],
    tostring(state.odd[true]), state.odd[-3](1), state.lines(), state.numbers:read("n"), io.type(state.closed),
    ("a"):shout(), tostring(utf8), require("tally").add(step), self:setting("list")[1], tostring(state.cursor), (state.ticks()),
  }
  for word, value in pairs(state.words) do row[#row + 1] = word .. "=" .. value end
  self.log:write(table.concat(row, " "), "\n")
  io.write(step, "\n")
  local appended = io.open("appended.txt", "a")
  appended:write(step, "\n")
  appended:close()
  self:result("step", step)
end

instance("hoarder", {
  inputs = { tick = { type = "f64", operator = "solve" } },
  settings = { dt = 1, T = steps, list = { 5 } },
  init = init,
  solve = solve,
})

local laps = 0
instance("ticker", {
  outputs = { tick = "f64" },
  run = function(self)
    shared = "set before `restore`"
    local state = self:restore()
    if not state then state, shared = { step = 0, file = io.open("ticks.txt", "w") }, 0 end
    local unseen = io.open("unseen.txt", "a")
    while state.step < steps do
      self:offer(state.step % 2 == 0 and state or function() return state end)
      state.step, laps = state.step + 1, laps + self:random()
      state.file:write(laps, " ", shared, "\n")
      unseen:write(state.step, "\n")
      self:send("tick", laps, state.step)
    end
  end,
})

couple("ticker.tick", "hoarder.tick", { budget = 200 })
