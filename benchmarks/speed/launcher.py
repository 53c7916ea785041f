"""Runs a command, and then prints its wall time, its CPU time and its peak memory.

Linux starts a process's peak at the size of its parent, so the parent has to be this small.
"""

import os
import sys
import time

if __name__ == "__main__":
    start_s = time.perf_counter()
    _, status, usage = os.wait4(os.posix_spawn(sys.argv[1], sys.argv[1:], os.environ), 0)
    wall_s = time.perf_counter() - start_s
    print(f"\n{wall_s} {usage.ru_utime + usage.ru_stime} {usage.ru_maxrss * 1024 / 1e6}")
    sys.exit(os.waitstatus_to_exitcode(status))
