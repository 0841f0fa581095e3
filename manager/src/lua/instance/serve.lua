-- Returns the body of an instance's coroutine, which calls the program's functions on request.
local host = ...
local error, ipairs, pairs, tostring, type, xpcall, yield = error, ipairs, pairs, tostring, type, xpcall, coroutine.yield
local REQUEST, codes, describe, me, request = host.REQUEST, host.codes, host.describe, host.self, host.request
local stage, take = host.stage, host.take
local methods = getmetatable(me).__index
local send, sender, slots, warn = methods.send, methods.sender, methods.slots, methods.warn

-- Each round takes a message from every input and slot, and sends what `map` returns.
local function run_mapper()
  local counts = {}
  for i, port in ipairs(host.inputs) do counts[i] = slots(me, port) end
  while true do
    local values, time, taken = {}, nil, 0
    for i, port in ipairs(host.inputs) do
      local list = {}
      for slot = 1, counts[i] > 0 and counts[i] or sender(me, port) and 1 or 0 do
        -- Between two rounds, none of its state is on the stack.
        request(taken == 0 and codes.RECEIVE_OFFERING or codes.RECEIVE, i - 1, counts[i] > 0 and slot or nil)
        local data, t = take()
        if data == nil then
          if taken > 0 then warn(me, "`" .. port .. "` ended first, so " .. taken .. " messages of the last round are lost") end
          return
        end
        list[slot], time, taken = data, time and time > t and time or t, taken + 1
      end
      values[port] = counts[i] > 0 and list or list[1]
    end
    if taken == 0 then return end
    local results = host.functions.map(me, values, time)
    if results ~= nil and type(results) ~= "table" then
      error("`map` must return a table of outputs, such as { out = x }, not " .. tostring(results), 0)
    end
    for port, data in pairs(results or {}) do send(me, port, data, time) end
  end
end

local function run_filter()
  local filter = host.functions.filter
  while true do
    request(codes.RECEIVE_OFFERING, 0)
    local data, t, next_t = take()
    if data == nil then return end
    local result, result_t = filter(data, t)
    if result ~= nil then
      -- Only an unchanged time says anything about the next one.
      stage(result, result_t or t, (result_t or t) == t and next_t or nil)
      request(codes.SEND, 0)
    end
  end
end

return function(operator, t)
  local functions, is_loop = host.functions, host.kind == "loop"
  local operators = { functions.init, functions.observe, functions.solve, functions.final }
  if not is_loop then operators[1] = functions.run or functions.map and run_mapper or run_filter end
  while true do
    if is_loop then me.t, host.in_init = t, operator == 1 end
    local ok, raised = true, nil
    if operators[operator] then ok, raised = xpcall(operators[operator], describe, me) end
    if not ok then host.raise(raised) end
    operator, t = yield(REQUEST, ok and codes.RETURNED or codes.FAILED)
  end
end
