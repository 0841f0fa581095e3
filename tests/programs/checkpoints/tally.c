// Smooths its input with some noise, and writes each value down.
#include <stdio.h>
#include <titin.h>

int main(void) {
    titin_instance *me;
    if (titin_connect(&me) != TITIN_OK) return 1;
    struct { int count; double level; } state = {0, 0};
    TITIN_CHECK(me, titin_restore(me, &state, sizeof state));
    TITIN_CHECK(me, titin_statistic_f64(me, "restored", state.count));
    FILE *file = fopen("levels.txt", "a");
    for (;;) {
        double x;
        titin_message in;
        TITIN_CHECK(me, titin_offer(me, &state, sizeof state));
        if (TITIN_CHECK(me, titin_receive_f64(me, "in", &x, &in)) != TITIN_OK) break;
        state.level = (state.level + x) / 2 + titin_random(me);
        fprintf(file, "%d %.17g\n", ++state.count, state.level);
        TITIN_CHECK(me, titin_send_f64(me, "out", state.level, in.t));
    }
    fclose(file);
    return titin_finish(me);
}
