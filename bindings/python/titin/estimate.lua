-- What `titin.estimate` runs.
local keys = param("settings")
keys.evaluate = { socket = param("socket", "") }
estimate("study", keys)
