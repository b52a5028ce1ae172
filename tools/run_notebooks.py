"""Run notebooks as tests, each in a fresh process with an IPython shell, and count the results.

nbdev-test succeeds when it finds no notebook, prints no count, and lets one notebook's settings
leak into the next. A Jupyter kernel for each would spend most of its time importing libraries.
"""

import argparse
import faulthandler
import multiprocessing
import os
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from itertools import takewhile
from pathlib import Path

from tools.notebooks import NBS, directives, find, read

CELL_SECONDS = 600
MAX_DEFAULT_JOBS = 4  # many notebooks start workers of their own
PRELOADED = [
    *("IPython", "fastcore.test", "matplotlib.pyplot", "nbformat", "numba", "pandas"),
    *("scipy.stats", "sklearn.ensemble", "sklearn.linear_model", "sklearn.model_selection"),
]


def is_run_by_hand(path: Path) -> bool:
    if path.resolve().is_relative_to((NBS / "benchmarks").resolve()):
        return True
    return any("by_hand" in directives(cell) for cell in read(path).cells)


def _code_cells(path: Path) -> list[str]:
    """The code to run. From a cell marked `posix_only` on, Windows runs none."""
    cells = [cell for cell in read(path).cells if cell.cell_type == "code"]
    runnable = takewhile(lambda c: os.name == "posix" or "posix_only" not in directives(c), cells)
    return [cell.source for cell in runnable if directives(cell).get("eval") != "false"]


def _run_cells(path: Path, log: Path) -> None:
    import matplotlib.pyplot as plt
    from IPython.core.interactiveshell import InteractiveShell
    from traitlets.config import Config

    cells, success = _code_cells(path), True
    tempfile.tempdir = str(log.parent)  # which is removed, however the notebook ends
    with log.open("w") as file:
        for stream in sys.stdout, sys.stderr:
            os.dup2(file.fileno(), stream.fileno())
    os.chdir(path.parent)
    multiprocessing.set_start_method(None, force=True)  # as in a process that the user starts
    settings = Config(HistoryManager={"enabled": False}, InteractiveShell={"colors": "nocolor"})
    shell = InteractiveShell.instance(config=settings)
    for cell in cells:
        faulthandler.dump_traceback_later(CELL_SECONDS, exit=True)
        if not (success := shell.run_cell(cell, store_history=True).success):
            break
        for number in plt.get_fignums():  # as a notebook shows them
            plt.figure(number).draw_without_rendering()
        plt.close("all")
    for child in multiprocessing.active_children():  # joblib's would idle for five minutes
        child.terminate()
    sys.exit(not success)


def execute(path: Path) -> tuple[str | None, float]:
    """Run one notebook in its own folder. Return its output if it failed, and the seconds taken."""
    start = time.perf_counter()
    can_preload = sys.platform == "linux"
    context = multiprocessing.get_context("forkserver" if can_preload else "spawn")
    if can_preload:
        context.set_forkserver_preload(PRELOADED)
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        (log := Path(folder, "output")).touch()
        process = context.Process(target=_run_cells, args=(path.resolve(), log))
        process.start()
        process.join()
        output = f"{log.read_text('utf-8', 'replace')[-6000:]}\nExit code {process.exitcode}"
    return output if process.exitcode else None, time.perf_counter() - start


def run(paths: list[Path], jobs: int) -> int:
    """Run the notebooks, report each, and return how many failed."""
    failed = 0
    # Idle OpenMP threads would otherwise spin on the cores that other notebooks need.
    os.environ.update(OMP_WAIT_POLICY="PASSIVE", MPLBACKEND="agg", PYTHONUTF8="1")
    with ThreadPoolExecutor(jobs) as threads:
        for path, (error, seconds) in zip(paths, threads.map(execute, paths), strict=True):
            print(f"{'FAIL' if error else 'ok':4} {seconds:4.0f} s  {path}", flush=True)
            if error:
                failed += 1
                print(error, flush=True)
    return failed


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("paths", nargs="+", type=Path, help="notebooks or folders")
    parser.add_argument("--without", nargs="+", type=Path, default=[], help="folders to leave out")
    parser.add_argument("--jobs", type=int, default=min(os.cpu_count() or 1, MAX_DEFAULT_JOBS))
    arguments = parser.parse_args()

    chosen = []
    for path in arguments.paths:
        if not path.exists():
            parser.error(f"{path} does not exist")
        for notebook in find(path):
            if any(folder in notebook.parents for folder in arguments.without):
                continue
            if is_run_by_hand(notebook):
                print(f"by hand      make run NB={notebook}", flush=True)
            else:
                chosen.append(notebook)
    if not chosen:
        sys.exit("No notebook ran.")

    with tempfile.TemporaryDirectory(prefix="epx-test-", ignore_cleanup_errors=True) as caches:
        # numba's cache can hold stale code, and the user's cache folder a stale fit.
        os.environ.update(NUMBA_CACHE_DIR=str(Path(caches, "numba")), XDG_CACHE_HOME=caches)
        failed = run(chosen, arguments.jobs)
    print(f"{len(chosen) - failed} passed, {failed} failed")
    return int(failed > 0)


if __name__ == "__main__":
    sys.exit(main())
