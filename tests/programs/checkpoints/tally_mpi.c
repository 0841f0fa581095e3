// tally.c with a level on each of two ranks, which rank 0 gathers when a checkpoint is due.
#include <mpi.h>
#include <stdio.h>
#include <titin.h>

int main(int argc, char **argv) {
    int rank;
    MPI_Init(&argc, &argv);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    titin_instance *me;
    if (titin_connect(&me) != TITIN_OK) MPI_Abort(MPI_COMM_WORLD, 1);
    struct { int count; double levels[2]; } state = {0, {0, 0}};
    TITIN_CHECK(me, titin_restore(me, &state, sizeof state));
    TITIN_CHECK(me, titin_statistic_f64(me, "restored", state.count));
    double level = state.levels[rank];
    FILE *file = rank == 0 ? fopen("levels.txt", "a") : NULL;
    for (;;) {
        bool due;
        TITIN_CHECK(me, titin_checkpoint_due(me, &due));
        if (due) {
            MPI_Gather(&level, 1, MPI_DOUBLE, state.levels, 1, MPI_DOUBLE, 0, MPI_COMM_WORLD);
            TITIN_CHECK(me, titin_offer(me, &state, sizeof state));
        }
        double x = 0, sum = 0;
        titin_message in;
        if (TITIN_CHECK(me, titin_receive_f64(me, "in", &x, &in)) != TITIN_OK) break;
        if (rank == 0) x += titin_random(me);
        MPI_Bcast(&x, 1, MPI_DOUBLE, 0, MPI_COMM_WORLD);
        level = (level + x) / (3 + rank);
        MPI_Reduce(&level, &sum, 1, MPI_DOUBLE, MPI_SUM, 0, MPI_COMM_WORLD);
        if (file) fprintf(file, "%d %.17g\n", ++state.count, sum);
        TITIN_CHECK(me, titin_send_f64(me, "out", sum, in.t));
    }
    if (file) fclose(file);
    titin_status status = titin_finish(me);
    MPI_Finalize();
    return status;
}
