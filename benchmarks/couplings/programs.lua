-- Programs in C or Python pass a number, or an array of so many elements, round a ring.
local elements = param("elements", 0)
local ports = { ball = elements > 0 and "f64[]" or "f64" }

instance("player", {
  command = param("python", false) and { "python3", "../programs/player.py" } or { "c_player" },
  count = param("players", 2),
  inputs = ports,
  outputs = ports,
  settings = { laps = param("laps", 1), elements = elements, weigh = param("weigh", 0) },
})

ring("player.ball", "player.ball")
