-- Slow diffusion and a fast reaction on a rod: u_t = D u_xx - k u, with u = 0 at both ends.
--
--   macro (diffusion) ──state──▶ micro (reaction), which runs whole in each step of macro
--        ▲──────────state──────────╯
--
-- From u = sin(pi x), the exact solution is exp(-(D pi^2 + k) t) sin(pi x).

local cells = param("cells", 50)
local diffusivity, rate = param("diffusivity", 0.01), param("rate", 1.0)
local dt, duration = param("dt", 0.005), param("T", 1.0)
local substeps = param("substeps", 10)
-- A program in place of the micro model below, such as {"python3", "micro.py"}, and its MPI ranks.
local program, ranks = param("micro", {}), param("ranks", 0)

local x = array.linspace(0, 1, cells + 1)

instance("macro", {
  inputs = { state = { type = "f64[]", operator = "solve" } },
  outputs = { state = { type = "f64[]", operator = "observe" } },
  settings = { dt = dt, T = duration, dx = 1 / cells, L = 1 }, -- dx and L place it on the report's map
  init = function(self)
    assert(diffusivity * self.dt * cells ^ 2 <= 0.5, "the diffusion is unstable; shorten `dt`, or use fewer `cells`")
    self.state.u = array.zeros(#x)
    for i = 2, cells do self.state.u[i] = math.sin(math.pi * x[i]) end
  end,
  observe = function(self) self:send("state", self.state.u) end,
  solve = function(self)
    local reacted, u, r = self:receive("state"), self.state.u, diffusivity * self.dt * cells ^ 2
    for i = 2, cells do u[i] = reacted[i] + r * (reacted[i - 1] - 2 * reacted[i] + reacted[i + 1]) end
  end,
  final = function(self)
    local u, amplitude, worst = self.state.u, math.exp(-(diffusivity * math.pi ^ 2 + rate) * self.t), 0
    local exact = array.zeros(#u)
    for i = 1, #u do
      exact[i] = amplitude * math.sin(math.pi * x[i])
      worst = math.max(worst, math.abs(u[i] - exact[i]))
    end
    self:plot("The rod at the end", { series = "exact", x = x, y = exact, x_label = "x", y_label = "u" })
    self:plot("The rod at the end", { series = "computed", kind = "scatter", x = x, y = u })
    self:result("u", u)
    self:result("peak", u:max())
    self:result("error", worst)
  end,
})

local micro = {
  inputs = { state = { type = "f64[]", operator = "init" } },
  outputs = { state = { type = "f64[]", operator = "final" } },
  settings = { dt = dt / substeps, T = dt, dx = 1 / cells, L = 1 / cells, rate = rate },
}
if #program > 0 then
  micro.command, micro.ranks, micro.stateless = program, ranks > 0 and ranks or nil, true
else
  micro.init = function(self) self.state.u = self:receive("state") end
  micro.solve = function(self) -- Heun's method
    local u, h = self.state.u, self:setting("rate") * self.dt
    self.state.u = u - h / 2 * (u + (u - h * u))
  end
  micro.final = function(self) self:send("state", self.state.u) end
end
instance("micro", micro)

couple("macro.state", "micro.state")
couple("micro.state", "macro.state")
