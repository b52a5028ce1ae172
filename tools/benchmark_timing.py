"""The time and the peak memory of a fresh Python process."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import psutil


class Usage(NamedTuple):
    seconds: float
    megabytes: int
    output: str


def measure(arguments: Sequence[Any], folder: Any = None, **environment: str) -> Usage:
    """Run `python *arguments`. Memory is the proportional set size of it and its workers."""
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as errors:
        command, began, peak = [sys.executable, *map(str, arguments)], time.perf_counter(), 0
        streams = {"stdout": output, "stderr": errors}
        process = psutil.Popen(command, cwd=folder, env=os.environ | environment, **streams)
        while process.poll() is None:
            with suppress(psutil.Error):
                used = [p.memory_full_info() for p in [process, *process.children(recursive=True)]]
                peak = max(peak, sum(getattr(each, "pss", each.rss) for each in used))
            time.sleep(0.2)
        seconds = time.perf_counter() - began
        output.seek(0)
        errors.seek(0)
        if process.returncode:
            raise subprocess.CalledProcessError(process.returncode, errors.read()[-2000:])
        return Usage(seconds, round(peak / 1e6), output.read())
