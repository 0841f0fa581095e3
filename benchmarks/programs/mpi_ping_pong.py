"""A peer: prints the seconds that a message takes one way between two ranks of mpi4py.

With 0 elements it is a Python number, and otherwise an array that is received into a buffer.
Usage: mpirun -n 2 python3 mpi_ping_pong.py ELEMENTS ROUND_TRIPS
"""

import sys
import time

import numpy as np
from mpi4py import MPI

world = MPI.COMM_WORLD
elements, trips = map(int, sys.argv[1:])
is_first, other = world.rank == 0, 1 - world.rank


def bounce_number(count: int) -> None:
    number = 1.0
    for _ in range(count):
        if is_first:
            world.send(number, other)
        number = world.recv(source=other)
        if not is_first:
            world.send(number, other)


def bounce_array(count: int) -> None:
    for _ in range(count):
        if is_first:
            world.Send(array, other)
        world.Recv(array, other)
        if not is_first:
            world.Send(array, other)


array = np.ones(elements)
bounce = bounce_array if elements else bounce_number
bounce(trips // 10 + 2)
start = time.perf_counter()
bounce(trips)
if is_first:
    print((time.perf_counter() - start) / (2 * trips))
