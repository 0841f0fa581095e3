-- For `custom_titin`, which adds the Rust models `room` and `cup`.

instance("room", { model = "room", settings = { dt = "1 s", steps = 600, temperature = "68 degF" } })
instance("cup", { model = "cup", settings = { dt = "1 s", T = "10 min", initial = "90 degC" } })
instance("table", { model = "table_sink", settings = { unit = "degC" } })

couple("room.air", "cup.air")
couple("cup.temperature", "table.value", { filters = { { "drop", every = 60 } } })
