// One link of a ring: adds weight * (10 i + j) to element (i, j) of each 2 x 3 array, counting from 1.
#include <titin.h>

int main(void) {
    titin_instance *me;
    if (titin_connect(&me) != TITIN_OK) return 1;
    double weight, a[2][3];
    TITIN_CHECK(me, titin_setting_f64(me, "weight", NULL, &weight));

    titin_message in;
    while (TITIN_CHECK(me, titin_receive_f64_array(me, "in", &a[0][0], 6, &in)) == TITIN_OK) {
        if (in.rank != 2 || in.shape[0] != 2 || in.shape[1] != 3) {
            TITIN_FAIL(me, "the array is not 2 x 3");
            return 1;
        }
        for (int i = 1; i <= 2; i++)
            for (int j = 1; j <= 3; j++) a[i - 1][j - 1] += weight * (10 * i + j);
        TITIN_CHECK(me, titin_send_f64_array(me, "out", &a[0][0], in.rank, in.shape, in.t));
    }
    return titin_finish(me);
}
