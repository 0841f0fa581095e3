-- The sources of files, and every sink.
instance("level", { model = "table_source", settings = { path = "level.csv" } })
instance("weights", { model = "file_source", settings = { path = "weights.dat" } })
instance("weigh", {
  inputs = { level = { type = "f64", operator = "solve" }, weights = { type = "f64[]", operator = "init" } },
  outputs = { out = "f64[]" },
  settings = { dt = 1, T = 3000 },
  init = function(self) self.weights = self:receive("weights") end,
  solve = function(self) self:send("out", self.weights * self:receive("level")) end,
})
instance("table", { model = "table_sink" })
instance("files", { model = "file_sink" })
instance("printed", { model = "print_sink" })
instance("counted", { model = "null_sink" })

-- A small budget keeps the source from ending before the first checkpoint.
couple("level.out", "weigh.level", { budget = 1000 })
couple("weights.out", "weigh.weights")
couple("weigh.out", "table.value")
couple("weigh.out", "files.value", { filters = { { "drop", 50 } } })
couple("weigh.out", "printed.value", { filters = { { "drop", 500 } } })
couple("weigh.out", "counted.value")
