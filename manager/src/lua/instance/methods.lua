-- The `self` that an instance's functions get.
local host = ...
local error, getmetatable, tostring, type, tointeger = error, getmetatable, tostring, type, math.tointeger
local codes, note, request, stage, take = host.codes, host.note, host.request, host.stage, host.take
local SEND, RECEIVE = codes.SEND, codes.RECEIVE
local is_loop = host.kind == "loop"
local methods = { random = host.random }
local me = setmetatable({ name = host.name, index = host.index, dt = host.dt, state = {} }, { __index = methods })
host.self = me

local function positions(names)
  local by_name = {}
  for i = 1, #names do by_name[names[i]] = i - 1 end
  return by_name
end

local inputs, outputs = positions(host.inputs), positions(host.outputs)

local function unknown(self, kind, name, known)
  if getmetatable(self) ~= getmetatable(me) then error("call the methods of `self` with a colon: self:send(…)", 0) end
  local advice = host.suggest(tostring(name), known)
  if kind == "input" and outputs[name] then advice = "it is an output" end
  if kind == "output" and inputs[name] then advice = "it is an input" end
  if advice == "" then advice = "the instance declares none" end
  error("there is no " .. kind .. " `" .. tostring(name) .. "`; " .. advice, 0)
end

local function input(self, name) return inputs[name] or unknown(self, "input", name, host.inputs) end

local function output(self, name) return outputs[name] or unknown(self, "output", name, host.outputs) end

local function slot_number(slot)
  local number = type(slot) == "number" and tointeger(slot)
  if not number or number < 0 then error("a slot is a whole number from 1, not " .. tostring(slot), 0) end
  return number
end

function methods:send(port, data, t, slot)
  local position, next_t = outputs[port] or output(self, port), nil
  if data == nil then error("cannot send nil on `" .. port .. "`", 0) end
  if type(slot) == "table" then
    for key in host.rawnext, slot do
      if key ~= "slot" and key ~= "next" then unknown(self, "option", key, { "slot", "next" }) end
    end
    slot, next_t = slot.slot, slot.next
  end
  slot = slot and slot_number(slot)
  stage(data, t, next_t)
  request(SEND, position, slot)
end

local function receive(position, slot)
  local _, now = request(RECEIVE, position, slot)
  -- The message that `init` receives sets the time at which the pass starts.
  if is_loop and host.in_init then me.t = now end
  local data, t = take()
  if data == nil then return nil end
  return data, t
end

function methods:receive(port, slot) return receive(inputs[port] or input(self, port), slot and slot_number(slot)) end

-- The recipe by which a resume makes each iterator again.
local iterators = setmetatable({}, { __mode = "k" })

function methods:messages(port, slot)
  local position = input(self, port)
  slot = slot and slot_number(slot)
  local function iterator() return receive(position, slot) end
  iterators[iterator] = { kind = "messages", port = port, slot = slot }
  return iterator
end

host.iterators, host.messages = iterators, methods.messages

function methods:try_receive(port, slot)
  if not request(codes.TRY_RECEIVE, input(self, port), slot and slot_number(slot)) then return nil, "empty" end
  local data, t = take()
  return data, t or "ended"
end

local function ask(code, position, slot)
  request(code, position, slot and slot_number(slot))
  local first, second = take()
  return first, second
end

function methods:slots(port)
  local count = inputs[port] and ask(codes.INPUT_SLOTS, inputs[port])
  if count and (count > 0 or not outputs[port]) then return count end
  local names = table.move(host.inputs, 1, #host.inputs, #host.outputs + 1, { table.unpack(host.outputs) })
  return (ask(codes.OUTPUT_SLOTS, outputs[port] or unknown(self, "port", port, names)))
end

function methods:sender(port, slot) return ask(codes.SENDER, input(self, port), slot) end

function methods:receiver(port, slot) return ask(codes.RECEIVER, output(self, port), slot) end

local declared, settings = positions(host.settings), {}
host.setting_values = settings

function methods:setting(name, unit)
  if not declared[name] then unknown(self, "setting", name, host.settings) end
  if unit then return host.setting(name, unit) end
  if settings[name] == nil then settings[name] = host.setting(name) end
  return settings[name]
end

for _, kind in ipairs({ "result", "statistic", "plot" }) do
  methods[kind] = function(self, name, value)
    if self ~= me then unknown(self, kind, name, {}) end
    if type(name) ~= "string" then error("a " .. kind .. "'s name must be a text, not " .. tostring(name), 0) end
    if value == nil then error("the " .. kind .. " `" .. name .. "` is nil", 0) end
    note(kind, name, value)
  end
end

local print = print

function methods:log(...) print(...) end

function methods:warn(text) note("warning", tostring(text)) end

function methods:folder() return host.folder() end

function methods:stop()
  if not is_loop then error("`stop` ends the execution loop; elsewhere, return", 0) end
  note("stop")
end

local has_restored = false

local function expect_free_form(self, name)
  if self ~= me then unknown(self, "method", name, {}) end
  if host.kind ~= "run" then error("`" .. name .. "` is for `run`; any other Lua is saved without it", 0) end
end

function methods:restore()
  expect_free_form(self, "restore")
  if has_restored then return nil end
  for _, about in host.rawnext, host.files do
    if about.mode:find("^w") then error("call `restore` before opening `" .. about.given .. "`, or a resume would empty it", 0) end
  end
  request(codes.RESTORE)
  local state = host.offered
  has_restored, host.offered = true, nil
  return state
end

function methods:offer(state)
  if not has_restored then
    expect_free_form(self, "offer")
    error("call `restore` first, before any `offer`", 0)
  end
  if not request(codes.IS_DUE) then return end
  if type(state) == "function" then state = state() end
  if state == nil then state = me.state end
  host.offered = state
  request(codes.OFFER)
  host.offered = nil
end

host.leave_script("a running instance")
