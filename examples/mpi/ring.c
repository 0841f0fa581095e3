// examples/c/ring.c, with the elements dealt out to the ranks in turn.
#include <mpi.h>
#include <titin.h>

int main(int argc, char **argv) {
    int rank, ranks;
    MPI_Init(&argc, &argv);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);
    titin_instance *me;
    if (titin_connect(&me) != TITIN_OK) MPI_Abort(MPI_COMM_WORLD, 1);
    double weight, a[6];
    TITIN_CHECK(me, titin_setting_f64(me, "weight", NULL, &weight));

    // Every rank makes the call and sleeps in it, but only rank 0 gets the data.
    titin_message in;
    while (TITIN_CHECK(me, titin_receive_f64_array(me, "in", a, 6, &in)) == TITIN_OK) {
        if (rank == 0 && (in.rank != 2 || in.shape[0] != 2 || in.shape[1] != 3)) {
            TITIN_FAIL(me, "the array is not 2 x 3");
            MPI_Abort(MPI_COMM_WORLD, 1);
        }
        MPI_Bcast(a, 6, MPI_DOUBLE, 0, MPI_COMM_WORLD);
        double own[6] = {0};
        for (int k = rank; k < 6; k += ranks) own[k] = a[k] + weight * (10 * (k / 3 + 1) + k % 3 + 1);
        MPI_Reduce(own, a, 6, MPI_DOUBLE, MPI_SUM, 0, MPI_COMM_WORLD);
        TITIN_CHECK(me, titin_send_f64_array(me, "out", a, 2, (size_t[]){2, 3}, in.t));
    }
    titin_status status = titin_finish(me);
    MPI_Finalize();
    return status;
}
