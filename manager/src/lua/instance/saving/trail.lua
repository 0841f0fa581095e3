-- The shortest way by which an instance's code reaches a value, such as `self.state.pool[2]`.
local host = ...
local _ENV = host.standard
local rawnext, roots = host.rawnext, host.roots

local function step(key)
  if type(key) == "string" then return string.find(key, "^[%a_][%w_]*$") and "." .. key or string.format("[%q]", key) end
  return (type(key) == "number" or type(key) == "boolean") and "[" .. tostring(key) .. "]" or "[…]"
end

function host.trail(target, offered)
  local parents, steps, queue, done = {}, {}, {}, 0
  -- Without a parent, the step is a variable's name.
  local function reach(value, parent, text)
    local kind = type(value)
    if steps[value] or not (kind == "table" or kind == "function" or rawequal(value, target)) then return end
    parents[value], steps[value], queue[#queue + 1] = parent, text, value
  end
  reach(roots.self, nil, "self")
  reach(offered, nil, "state")
  reach(roots.globals, nil, "_G")
  for name, f in rawnext, host.functions do reach(f, nil, name) end
  while done < #queue and not steps[target] do
    done = done + 1
    local object = queue[done]
    if type(object) == "table" then
      for key, value in rawnext, object do
        if rawequal(object, roots.globals) and type(key) == "string" then reach(value, nil, key) end
        reach(value, object, step(key))
        reach(key, object, "[a key]")
      end
      reach(debug.getmetatable(object), object, "[its metatable]")
    else
      for slot = 1, debug.getinfo(object, "u").nups do
        local name, value = debug.getupvalue(object, slot)
        if string.find(name, "^[%a_]") then reach(value, nil, name) end
      end
    end
  end
  local path = ""
  while target and steps[target] do path, target = steps[target] .. path, parents[target] end
  return path ~= "" and "`" .. path .. "`" or "one of its values"
end
