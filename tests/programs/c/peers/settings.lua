instance("program", { command = command, count = 2, threads = 1, settings = {
  dt = "100 ms", T = 0.3, wait = "30 min", cells = 12, verbose = true, title = "né", mesh = "mesh.txt",
  depths = { "1 km", "2 km" }, nested = { a = { 1, 2 } },
} })
