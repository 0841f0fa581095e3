-- Two Rust submodels pass a number back and forth, while the profile is turned on and off.
instance("blinker", { model = "blinker", count = 2, settings = { laps = param("laps", 1000) } })

ring("blinker.ball", "blinker.ball")
