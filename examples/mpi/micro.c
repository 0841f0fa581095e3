// examples/c/micro.c, with a stretch of the rod on each rank.
#include <mpi.h>
#include <stdlib.h>
#include <titin.h>

int main(int argc, char **argv) {
    int rank, ranks;
    MPI_Init(&argc, &argv);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);
    titin_instance *me;
    if (titin_connect(&me) != TITIN_OK) MPI_Abort(MPI_COMM_WORLD, 1);
    double rate;
    titin_time_scale scale;
    TITIN_CHECK(me, titin_setting_f64(me, "rate", "1/s", &rate));
    TITIN_CHECK(me, titin_setting_time_scale(me, &scale));
    const double h = rate * scale.dt;

    // Every rank sleeps in these calls, but only rank 0 gets the data.
    while (TITIN_CHECK(me, titin_next_pass(me)) == TITIN_OK) {
        titin_message state;
        TITIN_CHECK(me, titin_probe(me, "state", TITIN_F64_ARRAY, &state, 0));
        int share = ((int)state.count + ranks - 1) / ranks;
        MPI_Bcast(&share, 1, MPI_INT, 0, MPI_COMM_WORLD);
        double *rod = calloc(rank == 0 ? (size_t)(share * ranks) : 1, sizeof *rod);
        double *u = malloc((size_t)share * sizeof *u);
        TITIN_CHECK(me, titin_receive_f64_array(me, "state", rod, state.count, NULL));

        MPI_Scatter(rod, share, MPI_DOUBLE, u, share, MPI_DOUBLE, 0, MPI_COMM_WORLD);
        for (int64_t step = 0; step < scale.steps; step++)
            for (int i = 0; i < share; i++) u[i] -= h / 2 * (u[i] + (u[i] - h * u[i]));
        MPI_Gather(u, share, MPI_DOUBLE, rod, share, MPI_DOUBLE, 0, MPI_COMM_WORLD);

        double end = state.t + (double)scale.steps * scale.dt;
        TITIN_CHECK(me, titin_send_f64_array(me, "state", rod, 1, &state.count, end));
        free(u);
        free(rod);
    }
    titin_status status = titin_finish(me);
    MPI_Finalize();
    return status;
}
