"""What a command costs, measured in a process of its own. Needs Linux or macOS."""

import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass


@dataclass(frozen=True)
class Cost:
    seconds: float
    cpu_seconds: float
    megabytes: float

    def __str__(self) -> str:
        return f"{self.seconds:.2f} s, {self.cpu_seconds:.1f} CPU s, {self.megabytes:.0f} MB"


def run_python(*arguments: object, exit_codes: tuple[int, ...] = (0,)) -> Cost:
    with tempfile.TemporaryFile() as output:
        started = time.perf_counter()
        process = subprocess.Popen([sys.executable, *map(str, arguments)], stdout=output, stderr=output)
        _, status, usage = os.wait4(process.pid, 0)
        seconds, process.returncode = time.perf_counter() - started, os.waitstatus_to_exitcode(status)
        if process.returncode not in exit_codes:
            output.seek(0)
            sys.exit(f"{arguments} exited {process.returncode}:\n{output.read().decode(errors='replace')[-3000:]}")
    return Cost(
        seconds, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    )


def run_broodbook(*arguments: object, exit_codes: tuple[int, ...] = (0,)) -> Cost:
    return run_python("-m", "broodbook", *arguments, exit_codes=exit_codes)
