// The micro model of couplings/reaction_diffusion.lua: u' = -k u, by Heun's method.
#include <stdlib.h>
#include <titin.h>

int main(void) {
    titin_instance *me;
    if (titin_connect(&me) != TITIN_OK) return 1;
    double rate;
    titin_time_scale scale;
    TITIN_CHECK(me, titin_setting_f64(me, "rate", "1/s", &rate));
    TITIN_CHECK(me, titin_setting_time_scale(me, &scale));
    const double h = rate * scale.dt;

    while (TITIN_CHECK(me, titin_next_pass(me)) == TITIN_OK) {
        titin_message state;
        TITIN_CHECK(me, titin_probe(me, "state", TITIN_F64_ARRAY, &state, 0));
        double *u = malloc(state.count * sizeof *u);
        TITIN_CHECK(me, titin_receive_f64_array(me, "state", u, state.count, NULL));
        for (int64_t step = 0; step < scale.steps; step++)
            for (size_t i = 0; i < state.count; i++) u[i] -= h / 2 * (u[i] + (u[i] - h * u[i]));
        double end = state.t + (double)scale.steps * scale.dt;
        TITIN_CHECK(me, titin_send_f64_array(me, "state", u, state.rank, state.shape, end));
        free(u);
    }
    return titin_finish(me);
}
