instance("program", { command = command })
