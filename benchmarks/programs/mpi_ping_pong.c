/* The peer: prints the seconds that a message takes one way between two MPI ranks.
 * Usage: mpirun -n 2 mpi_ping_pong BYTES ROUND_TRIPS */
#include <mpi.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static void bounce(char *buffer, int bytes, int rank, long trips) {
    for (long trip = 0; trip < trips; trip++) {
        if (rank == 0) MPI_Send(buffer, bytes, MPI_BYTE, 1, 0, MPI_COMM_WORLD);
        MPI_Recv(buffer, bytes, MPI_BYTE, 1 - rank, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
        if (rank == 1) MPI_Send(buffer, bytes, MPI_BYTE, 0, 0, MPI_COMM_WORLD);
    }
}

int main(int argc, char **argv) {
    MPI_Init(&argc, &argv);
    if (argc != 3) MPI_Abort(MPI_COMM_WORLD, 2);
    int rank, bytes = atoi(argv[1]);
    long trips = atol(argv[2]);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    char *buffer = malloc(bytes);
    if (!buffer) MPI_Abort(MPI_COMM_WORLD, 1);
    memset(buffer, 1, bytes);

    bounce(buffer, bytes, rank, trips / 10 + 1);
    double start = MPI_Wtime();
    bounce(buffer, bytes, rank, trips);
    if (rank == 0) printf("%.6e\n", (MPI_Wtime() - start) / (2.0 * trips));

    free(buffer);
    MPI_Finalize();
    return 0;
}
