#include "scenes.h"

titin_instance *me;

static void crash(void) {
    puts("the last words");
    *(volatile int *)(uintptr_t)titin_rank(me) = 1;
}

static void fail(void) {
    titin_fail(me, "the mesh is torn", "solver.c", 12);
    exit(1);
}

static void unchecked(void) { TITIN_CHECK(me, titin_send_f64(me, "uot", 1, 0)); }

static void stopped(void) {
    double x;
    OK(titin_send_f64(me, "ready", 1, 0));
    EXPECT(titin_receive_f64(me, "in", &x, NULL) == TITIN_STOPPED);
    titin_check(me, TITIN_STOPPED, NULL, 0);
}

static void careless(void) {
    double x;
    titin_send_f64(me, "nubmer", 1, 0);
    titin_receive_f64(me, "in", &x, NULL);
}

static void leak(void) {
    for (int n = 0; n < 100; n++) titin_value_f64(n);
}

int main(int argc, char **argv) {
#define SCENE(name) {#name, name}
    static const struct {
        const char *name;
        void (*play)(void);
    } scenes[] = {SCENE(echo),     SCENE(refusals),  SCENE(slots),   SCENE(impatience), SCENE(declared),
                  SCENE(values),   SCENE(settings),  SCENE(record),  SCENE(misuse),     SCENE(crash),
                  SCENE(fail),     SCENE(unchecked), SCENE(stopped), SCENE(careless),   SCENE(leak)};
    // From here on the stream is in use, and buffered by the block.
    puts("starting");
    for (size_t n = 0; argc == 2 && n < sizeof scenes / sizeof *scenes; n++) {
        if (strcmp(argv[1], scenes[n].name)) continue;
        bool connects_itself = scenes[n].play == impatience || scenes[n].play == declared;
        if (!connects_itself && titin_connect(&me) != TITIN_OK) return 1;
        scenes[n].play();
        return titin_finish(me);
    }
    return 2;
}
