"""Clocks and tables."""

import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

#: A small parent, since a child's peak memory starts from that of the process that forked it.
LAUNCHER = """
import os, sys, time
start = time.perf_counter()
_, status, usage = os.wait4(os.posix_spawn(sys.argv[1], sys.argv[1:], os.environ), 0)
print(time.perf_counter() - start, usage.ru_maxrss / 1024, status, file=sys.stderr)
"""


class Run(NamedTuple):
    seconds: float
    megabytes: float
    output: str


def process(*arguments, pipe=None):
    """A whole Python process. `pipe` digests its output, which may be too long to keep."""
    command = [sys.executable, "-S", "-c", LAUNCHER, sys.executable, *map(str, arguments)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as child:
        output = pipe(child.stdout) if pipe else child.stdout.read().decode()
        messages = child.stderr.read().decode()
    seconds, megabytes, status = messages.split()[-3:]
    require(status == "0", f"{arguments} failed: {messages}")
    return Run(float(seconds), float(megabytes), output)


def in_turns(jobs, rounds, inspect):
    """The median run of each job. They take turns, so that a busy spell slows all alike.

    What a job writes to the file `out` is inspected once and then removed, so that it is not
    still on its way to the disk during the next job.
    """
    runs = {name: [] for name in jobs}
    for name, arguments in [*jobs.items()] * rounds:
        runs[name].append(process(*arguments))
        if len(runs[name]) == rounds and Path("out").exists():
            inspect(name, Path("out"))
        Path("out").unlink(missing_ok=True)
    return {name: sorted(found)[rounds // 2] for name, found in runs.items()}


def fastest(function, repeats=5):
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        function()
        times.append(time.perf_counter() - start)
    return min(times)


def require(condition, message):
    if not condition:
        sys.exit(f"wrong output: {message}")


def table(title, header, rows):
    print(f"\n### {title}\n")
    for row in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
