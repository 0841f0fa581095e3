-- The peer waits on a program that fails.
instance("peer", { inputs = { "in" }, run = function(self) self:receive("in") end })
instance("program", { command = command, env = { ASAN_OPTIONS = "handle_segv=0" } })
couple("program.out", "peer.in")
