"""Times whole processes and calls. Needs a POSIX system."""

import shutil
import subprocess
import sys
import timeit
from statistics import median

# A child inherits its parent's peak memory, so a small process stands in between.
_MEASURE = """
import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def python(*arguments):
    """Seconds and peak gigabytes of one Python process."""
    command = [sys.executable, "-c", _MEASURE, sys.executable, *map(str, arguments)]
    seconds, peak = map(float, subprocess.check_output(command).split())
    return seconds, peak / (1e9 if sys.platform == "darwin" else 1e9 / 1024)


def process(*arguments):
    return python("-m", "aafdb", *arguments)


def timed_run(loaded, target, spec, *flags, repeats=1):
    """Median seconds and peak gigabytes of `aafdb run`, each time on a fresh copy of `loaded`."""
    results = []
    for _ in range(repeats):
        shutil.copy(loaded, target)
        results.append(process("run", target, spec, *flags))
    return median(seconds for seconds, _ in results), max(peak for _, peak in results)


def warm(call, repeats=9):
    call()
    return median(timeit.repeat(call, number=1, repeat=repeats))


def once(call):
    return timeit.timeit(call, number=1)


def compare(jobs, goal, repeats):
    """Print each job's time against the last one's. Each is a call that gives its own seconds.

    They take turns, so that a machine whose speed drifts slows them alike.
    """
    rounds = [[job() for job in jobs.values()] for _ in range(repeats)]
    *labels, baseline = jobs
    print(f"{baseline}: {median(seconds[-1] for seconds in rounds):.3g} s")
    for place, label in enumerate(labels):
        taken = median(seconds[place] for seconds in rounds)
        ratio = median(seconds[place] / seconds[-1] for seconds in rounds)
        limit = f" (at most {goal})" if place == 0 else ""
        print(f"  {label}: {taken:.3g} s; ratio {ratio:.2f}{limit}", flush=True)
