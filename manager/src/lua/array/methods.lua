-- The methods of arrays that need nothing but element access.
local metatable, methods = ...
local ipairs = ipairs

function methods:fill(x)
  for i = 1, #self do self[i] = x end
  return self
end

function methods:totable()
  local shape, position = self:shape(), 0
  local function rows(axis)
    local list = {}
    for i = 1, shape[axis] do
      if axis < #shape then
        list[i] = rows(axis + 1)
      else
        position = position + 1
        list[i] = self[position]
      end
    end
    return list
  end
  return rows(1)
end

function metatable:__pairs() return ipairs(self) end

metatable.__name = "array"
metatable.__metatable = "array"
