"""Takes 10 to 100 ms for each line, by its seed, and answers with the time that it took too."""

import sys
import time

for line in sys.stdin:
    *x, seed = map(float, line.split())
    seconds = 0.01 + 0.09 * seed / 2**31
    time.sleep(seconds)
    print(x[0] + x[2], 1 - x[0] + x[1], seconds, flush=True)
