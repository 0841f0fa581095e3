// With no argument, measures how hard each rank works while it waits, and counts OpenMP's threads.
#include <mpi.h>
#include <omp.h>
#include <stdio.h>
#include <time.h>
#include <titin.h>

int main(int argc, char **argv) {
    int rank;
    MPI_Init(&argc, &argv);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    titin_instance *me;
    if (titin_connect(&me) != TITIN_OK || titin_rank(me) != (size_t)rank) MPI_Abort(MPI_COMM_WORLD, 2);
    MPI_Barrier(MPI_COMM_WORLD);
    if (argc > 1 && rank == 1) {
        puts("rank 1 gives up");
        MPI_Abort(MPI_COMM_WORLD, 7);
    }

    double late = -1, start = MPI_Wtime(), own[4], sums[4];
    clock_t worked = clock();
    titin_message message;
    TITIN_CHECK(me, titin_send_bool(me, "ready", true, 0));
    TITIN_CHECK(me, titin_receive_f64(me, "late", &late, &message));
    own[0] = (double)(clock() - worked) / CLOCKS_PER_SEC / (MPI_Wtime() - start);
    own[1] = late;
    own[2] = message.t;
    double threads = 0;
#pragma omp parallel reduction(+ : threads)
    threads += 1;
    own[3] = threads == (double)titin_threads(me) ? threads : -100;
    MPI_Reduce(own, sums, 4, MPI_DOUBLE, MPI_SUM, 0, MPI_COMM_WORLD);
    const char *names[] = {"busy", "late", "t", "threads"};
    for (int n = 0; n < 4 && rank == 0; n++) TITIN_CHECK(me, titin_result_f64(me, names[n], sums[n]));
    TITIN_CHECK(NULL, titin_finish(me));
    return MPI_Finalize();
}
