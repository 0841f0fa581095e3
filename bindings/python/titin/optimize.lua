-- What `titin.optimize` runs.
local keys = param("settings")
keys.evaluate = { socket = param("socket", "") }
optimize("search", keys)
