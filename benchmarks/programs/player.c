/* Passes a number, or an array of so many elements, round a ring. The first member times the laps. */
#define _POSIX_C_SOURCE 200809L
#include <stdio.h>
#include <stdlib.h>
#include <time.h>
#include <titin.h>

static titin_instance *me;
static double *ball;
static size_t elements;

static double now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

static int64_t setting(const char *name) {
    int64_t value;
    TITIN_CHECK(me, titin_setting_i64(me, name, NULL, &value));
    return value;
}

static void send_ball(void) {
    TITIN_CHECK(me, elements ? titin_send_f64_array(me, "ball", ball, 1, &elements, 0)
                             : titin_send_f64(me, "ball", *ball, 0));
}

static void receive_ball(void) {
    TITIN_CHECK(me, elements ? titin_receive_f64_array(me, "ball", ball, elements, NULL)
                             : titin_receive_f64(me, "ball", ball, NULL));
}

static void play(int64_t laps) {
    const bool is_first = titin_index(me) == 1;
    for (int64_t lap = 0; lap < laps; lap++) {
        if (is_first) send_ball();
        receive_ball();
        if (!is_first) send_ball();
    }
}

/* This process's memory, with each shared page divided among those that share it. */
static void weigh(void) {
    FILE *file = fopen("/proc/self/smaps_rollup", "r");
    char line[200];
    double kibibytes;
    while (file && fgets(line, sizeof line, file))
        if (sscanf(line, "Pss: %lf", &kibibytes) == 1) titin_statistic_f64(me, "bytes", 1024 * kibibytes);
    if (file) fclose(file);
}

int main(void) {
    if (titin_connect(&me) != TITIN_OK) return 1;
    const int64_t laps = setting("laps");
    elements = (size_t)setting("elements");
    ball = malloc((elements + 1) * sizeof *ball);
    if (!ball) return 1;
    for (size_t i = 0; i <= elements; i++) ball[i] = 1;

    play(laps / 10 + 2);
    if (setting("weigh")) {
        weigh();
        play(2); /* Nobody leaves before all have been weighed. */
    }
    const double start = now();
    play(laps);
    TITIN_CHECK(me, titin_statistic_f64(me, "lap", (now() - start) / (double)laps));
    free(ball);
    return titin_finish(me);
}
