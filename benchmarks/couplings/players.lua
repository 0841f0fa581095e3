-- Rust submodels pass a number, or an array of so many bytes, round a ring.
local bytes = param("bytes", 8)

instance("player", {
  model = bytes == 8 and "number_player" or "array_player",
  count = param("players", 2),
  settings = { laps = param("laps", 1000), elements = bytes // 8 },
})

ring("player.ball", "player.ball")
