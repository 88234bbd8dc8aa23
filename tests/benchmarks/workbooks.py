"""The speed of `xlsheet check`: each template's recalculation, and growth with the job's size.

Run it with `python -m tests.benchmarks.workbooks`. A time is the median of several runs.
"""

import os
import subprocess
import sys
import tempfile
import time
import tracemalloc
from pathlib import Path

import udfs
from tests.benchmarks.timing import medians
from tests.published import published
from tests.support import ROOT
from tests.workbook_files import VARIABLES, write
from udfs.functions.solving import forget_results
from udfs.hosts.headless.recalculate import Workbook
from xlsheet.cli.check.job import Job
from xlsheet.formula.parser import parse_cell

# A process's peak memory, counting the workers that it has waited for.
PEAK = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, check=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def fresh_medians(*works, clock=time.process_time, rounds=5):
    return medians(rounds, *works, clock=clock, before=lambda _: forget_results())


def million_samples():
    udfs.MC_PF(*published()["RP8"].arguments, "samples=1e6")


def templates():
    # Sampling runs on every core and a recalculation mostly on one, so both clocks are given.
    clocks = time.process_time, time.perf_counter
    print(f"{'template':<20}{'cells':>9}{'seconds':>9}{'runs, processor':>17}{'elapsed':>9}")
    for path in sorted((ROOT / "workbooks").glob("*.xlsx")):
        workbook = Workbook(path)

        def recalculate(workbook=workbook):
            workbook.recalculate()
            return workbook.formula_values()

        cells = len(recalculate())
        times = [fresh_medians(recalculate, million_samples, clock=c, rounds=15) for c in clocks]
        processor, elapsed = (taken / unit for taken, unit in times)
        print(f"{path.stem:<20}{cells:>9}{times[0][0]:>9.2f}{processor:>17.1f}{elapsed:>9.1f}")


def chain(size):
    """Each cell adds to the one above, and the last is a live limit state."""
    steps = [[f"=F{row}+SIN($C$1*{row})/1E6"] for row in range(1, size)]
    return {"F1": [["=C1-C2"], *steps], "H1": f"=FORM_BETA(F{size},A1:D2)"}


def lookups(size):
    """Formulas that need the engine."""
    rows = [[f'=ROUND(VLOOKUP("R",$A$1:$D$2,3,FALSE)*{row},1)'] for row in range(size)]
    return {"F1": rows, "H1": "=CHECK_AT_LEAST(SUM(F:F),0)"}


def calls(size):
    return {"F1": [[f'=FORM_BETA("R-S-{row / size}",$A$1:$D$2)'] for row in range(size)]}


def data(size):
    return {"F1": [[row] for row in range(size)], "H1": "=CHECK_AT_LEAST(SUM(F:F),0)"}


def cost_of_cells(path):
    def check():
        parse_cell.cache_clear()  # It would hold all of a small job, and flatter it.
        return Job(str(path)).run(lambda _: None).cells

    (seconds,) = fresh_medians(check)
    forget_results()
    tracemalloc.start()
    results = check()
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert results and not any(result.failed for result in results)
    return seconds, peak / 2**20


def cost_of_folder(folder, count):
    folder.mkdir()
    for index in range(count):
        write(folder / f"{index}.xlsx", VARIABLES | calls(20 + index % 2))
    command = [sys.executable, "-c", PEAK, sys.executable, "-m", "xlsheet", "check", folder]
    peaks = []
    (seconds,) = fresh_medians(
        lambda: peaks.append(subprocess.check_output(command)), clock=time.perf_counter
    )
    return seconds, int(peaks[-1]) / 2 ** (20 if sys.platform == "darwin" else 10)


def print_growth(name, size, small, large):
    print(
        f"{name:<12}{size:>8,}{small[0]:>9.2f}{small[1]:>8.1f}"
        f"{large[0] / small[0]:>13.1f}{large[1] / small[1]:>13.1f}"
    )


def growth(folder):
    print(f"\n{'job':<12}{'size':>8}{'seconds':>9}{'MiB':>8}{'time at 10x':>13}{'MiB at 10x':>13}")
    for build, size in [(chain, 500), (lookups, 500), (calls, 300), (data, 10_000)]:
        paths = [write(folder / f"{n}.xlsx", VARIABLES | build(n)) for n in (size, 10 * size)]
        print_growth(build.__name__, size, *map(cost_of_cells, paths))
    if os.name == "posix":
        print_growth("workbooks", 10, *(cost_of_folder(folder / str(n), n) for n in (10, 100)))


def main():
    templates()
    with tempfile.TemporaryDirectory() as folder:
        growth(Path(folder))


if __name__ == "__main__":
    main()
