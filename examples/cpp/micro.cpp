// The micro model of couplings/reaction_diffusion.lua: u' = -k u, by Heun's method.
#include <titin.hpp>

int main() {
    titin::Instance me;
    const titin::TimeScale scale = me.time_scale();
    const double h = me.setting("rate", "1/s") * scale.dt;

    while (me.next_pass()) {
        auto state = me.receive<std::vector<double>>("state").value();
        for (std::int64_t step = 0; step < scale.steps; step++)
            for (double &u : state.data) u -= h / 2 * (u + (u - h * u));
        me.send("state", state.data, state.t + static_cast<double>(scale.steps) * scale.dt);
    }
}
