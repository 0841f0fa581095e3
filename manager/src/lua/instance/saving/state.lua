-- Gathers what an instance has changed, and gives it to a new one. The fields here are a stored format.
--
-- What is no new table or array has a recipe, which refers to earlier ones by number. Its `kind` is:
--   origin    the `key` of a `parent`; with no key its metatable, and with no parent the roots
--   function  its `code`, and by slot the `joins` to others' upvalues; the rest of those complete it
--   messages  the iterator over a `port` and a `slot`
--   file, lines   as in files.lua
local host = ...
local _ENV = host.standard
local rawnext, origins, roots = host.rawnext, host.origins, host.roots
local getinfo, getupvalue, upvalueid = debug.getinfo, debug.getupvalue, debug.upvalueid
local state = {}

-- What a closure of Titin's or of C is, in the user's words.
local function built_in(f)
  for slot = 1, getinfo(f, "u").nups do
    if type(select(2, getupvalue(f, slot))) == "thread" then return "a coroutine" end
  end
  return "an iterator or another built-in closure"
end

-- Gives the root of the state, its recipes, and a function that adds the recipe for an object.
function state.gather()
  if host.kind == "filter" and host.own_folder then
    error("a filter's files cannot be saved; write them in an instance with `map`", 0)
  end
  host.flush_files()
  local recipes, numbers, cells, codes, offered = {}, {}, {}, {}, host.offered
  local stand_in

  local function add(object, recipe)
    recipes[#recipes + 1] = recipe
    numbers[object] = #recipes
    return #recipes
  end

  local function refuse(object, what)
    error(host.trail(object, offered) .. " is " .. what .. ", which cannot be saved", 0)
  end

  local function add_origin(origin)
    local line, at = {}, origin
    while not numbers[at] do line[#line + 1], at = at, origins[at] end
    for i = #line, 1, -1 do
      add(line[i], { kind = "origin", parent = numbers[origins[line[i]]], key = host.origin_keys[line[i]] })
    end
    return numbers[origin]
  end

  local function add_function(f)
    local code, joins, upvalues = string.dump(f), {}, {}
    codes[code] = codes[code] or code
    for slot = 1, getinfo(f, "u").nups do
      local cell = upvalueid(f, slot)
      local owner = host.origin_cells[cell]
      if owner then
        joins[slot] = { owner = add_origin(owner[1]), key = owner[2] }
      elseif cells[cell] then
        joins[slot] = { owner = numbers[cells[cell][1]], slot = cells[cell][2] }
      else
        cells[cell], upvalues[slot] = { f, slot }, select(2, getupvalue(f, slot))
      end
    end
    return add(f, { kind = "function", code = codes[code], joins = joins }), upvalues
  end

  function stand_in(object)
    if numbers[object] then return numbers[object] end
    if origins[object] then return add_origin(object) end
    if io.type(object) then
      local recipe, what = host.describe_file(object)
      return add(object, recipe or refuse(object, what))
    elseif type(object) ~= "function" then
      refuse(object, type(object) == "thread" and "a coroutine" or "a userdata")
    elseif host.iterators[object] then
      return add(object, host.iterators[object])
    end
    local source = getinfo(object, "S").source
    if source ~= "=[C]" and source ~= "=?" then return add_function(object) end
    local recipe, handle = host.describe_lines(object)
    if not recipe then refuse(object, built_in(object)) end
    recipe.file = stand_in(handle)
    return add(object, recipe)
  end

  add(roots, { kind = "origin" })
  -- A setting that is a table may have been changed. The others are read anew.
  local settings = {}
  for name, value in rawnext, host.setting_values do
    if type(value) == "table" or type(value) == "userdata" then settings[name] = value end
  end
  local root = {
    changes = host.changes(),
    offered = offered,
    settings = settings,
    random = host.random_position(),
    walks = {},
    input = io.input(),
    output = io.output(),
  }
  for t, walk in rawnext, host.walks do root.walks[t] = walk end
  return root, recipes, stand_in
end

local makers = { file = host.reopen }

function makers.origin(recipe, made)
  if not recipe.parent then return roots end
  local found = host.origin_at(made[recipe.parent], recipe.key)
  return origins[found] and found or error("the script has changed: it no longer has `" .. tostring(recipe.key) .. "`", 0)
end

makers["function"] = function(recipe)
  local f, cause = load(recipe.code, "=saved", "b")
  return f or error("a function that it made cannot be loaded again: " .. cause, 0)
end

function makers.messages(recipe) return host.messages(roots.self, recipe.port, recipe.slot) end

function makers.lines(recipe, made) return host.remake_lines(recipe, made[recipe.file]) end

function state.make(recipes)
  local made = {}
  for number, recipe in ipairs(recipes) do made[number] = makers[recipe.kind](recipe, made) end
  return made
end

function state.apply(root, recipes, made, upvalues)
  host.undo_changes()
  for number, recipe in ipairs(recipes) do
    for slot = 1, recipe.joins and getinfo(made[number], "u").nups or 0 do
      local join = recipe.joins[slot]
      if join then
        debug.upvaluejoin(made[number], slot, made[join.owner], join.slot or host.slot_of(made[join.owner], join.key))
      else
        debug.setupvalue(made[number], slot, upvalues[number][slot])
      end
    end
  end
  host.apply_changes(root.changes)
  for name, value in rawnext, root.settings do host.setting_values[name] = value end
  for t, walk in rawnext, root.walks do host.walks[t] = walk end
  if io.type(root.input) == "file" then io.input(root.input) end
  io.output(root.output)
  host.set_random_position(root.random)
  host.offered = root.offered
end

return state
