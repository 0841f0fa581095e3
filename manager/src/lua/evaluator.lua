-- Returns the body of an evaluator's coroutine. Each resume is one call of the user's function.
local host = ...
local error, tostring, type, xpcall, yield = error, tostring, type, xpcall, coroutine.yield
local unpack, tointeger = string.unpack, math.tointeger
local REQUEST, codes, describe = host.REQUEST, host.codes, host.describe
local variables, names, outputs = host.variables, host.names, host.outputs
local restart_random = host.restart_random
local context, evaluate = host.context, nil
context.random = host.random

function host.folder()
  host.own_folder = host.own_folder or host.make_folder()
  return host.own_folder
end

local function element(variable, number)
  if variable.values then return variable.values[number + 1] end
  return variable.whole and tointeger(number) or number
end

local function call()
  local v, at, numbers = {}, 1, host.numbers
  for i = 1, #variables do
    local variable = variables[i]
    local count, value = variable.count, nil
    if count then
      value = { unpack(variable.format, numbers, at) }
      at, value[count + 1] = value[count + 1], nil
      for j = 1, variable.plain and 0 or count do value[j] = element(variable, value[j]) end
    else
      value, at = unpack("d", numbers, at)
      if not variable.plain then value = element(variable, value) end
    end
    v[variable.name] = value
  end
  local answer = evaluate(v, context)
  if type(answer) ~= "table" then
    error("`evaluate` must return a table such as { " .. names[1] .. " = 1.5 }, not " .. tostring(answer), 0)
  end
  for i = 1, #names do outputs[i] = answer[names[i]] end
end

host.leave_script("`evaluate`")

return function(evaluation)
  evaluate = host.functions.evaluate
  while true do
    context.evaluation = evaluation
    restart_random()
    local ok, raised = xpcall(call, describe)
    host.raised = raised
    evaluation = yield(REQUEST, ok and codes.RETURNED or codes.FAILED)
  end
end
