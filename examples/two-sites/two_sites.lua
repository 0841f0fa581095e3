-- couplings/soil_heat.lua, unchanged, at two sites. `--set soil.on=south` moves the soil.

site("north", { overlay = param("overlay", "north.toml") }) -- no `ssh`: the run starts here
site("south", { start = "by_hand" })

dofile("../../couplings/soil_heat.lua")
