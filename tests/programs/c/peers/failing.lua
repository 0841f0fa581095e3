-- The program waits on a peer that fails.
instance("peer", { inputs = { "ready" }, outputs = { "out" }, run = function(self)
  self:receive("ready")
  error("the peer broke")
end })
instance("program", { command = command })
couple("program.ready", "peer.ready")
couple("peer.out", "program.in")
