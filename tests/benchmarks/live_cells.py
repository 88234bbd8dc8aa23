"""How live cells scale, and what they cost beside text: python -m tests.benchmarks.live_cells

Given the folder of another version of the source, it also times that one's compiling.
"""

import gc
import itertools
import math
import subprocess
import sys
import tempfile
import tracemalloc
from pathlib import Path

import numpy as np

from tests import sheets
from tests.benchmarks.timing import medians, seconds
from tests.sheets import MemoryBook
from tests.support import ROOT
from tests.workbook_files import Stored, area_at, at, write
from udfs.functions import FUNCTIONS, run
from udfs.functions.solving import forget_results
from udfs.hosts.headless.recalculate import Workbook
from udfs.tables.grid import Range
from xlsheet.formula.book import Formula
from xlsheet.formula.live.model import compile_cells
from xlsheet.formula.live.shapes import _shape
from xlsheet.formula.parser import parse_cell

_fresh = itertools.count()

# A square footing, each line with its formula for Python to work out the value that a cell shows.
STEPS = [
    ("t", "TAN(RADIANS({phi}))", lambda v: math.tan(math.radians(v["phi"]))),
    ("Kp", "TAN(RADIANS(45+{phi}/2))^2", lambda v: math.tan(math.radians(45 + v["phi"] / 2)) ** 2),
    ("Nq", "EXP(PI()*{t})*{Kp}", lambda v: math.exp(math.pi * v["t"]) * v["Kp"]),
    ("Nc", "({Nq}-1)/{t}", lambda v: (v["Nq"] - 1) / v["t"]),
    ("Ng", "2*({Nq}+1)*{t}", lambda v: 2 * (v["Nq"] + 1) * v["t"]),
    ("q", "{gamma}*{D}", lambda v: v["gamma"] * v["D"]),
    (
        "qu",
        "{c}*{Nc}+{q}*{Nq}+0.3*{gamma}*{B}*{Ng}",
        lambda v: v["c"] * v["Nc"] + v["q"] * v["Nq"] + 0.3 * v["gamma"] * v["B"] * v["Ng"],
    ),
    ("g", "{qu}*{B}^2-{P}", lambda v: v["qu"] * v["B"] ** 2 - v["P"]),
]
VARIABLES = [
    ("c", "lognormal", 10.0, 3.0),
    ("phi", "normal", 30.0, 2.5),
    ("gamma", "normal", 19.0, 1.0),
    ("P", "gumbel", 1200.0, 200.0),
]


def compiled_afresh(book, inputs):
    """New names, so that no cache helps."""
    parse_cell.cache_clear()
    _shape.cache_clear()
    named = {f"{name}{next(_fresh)}": cell for name, cell in inputs.items()}
    return compile_cells(book, [sheets.MARGIN], named).limit_state


def growth(title, build, inputs, sizes):
    print(f"\n{title:>14}  compile, s  peak, MB  10 points, ms   per cell, against the first row")
    first = None
    for size in sizes:
        book = build(size)
        compiling = min(seconds(lambda b=book: compiled_afresh(b, inputs)) for _ in range(3))
        gc.collect()
        tracemalloc.start()
        limit_state = compiled_afresh(book, inputs)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        points = np.repeat([[book.held[cell]] for cell in inputs.values()], 10, axis=1)
        evaluating = min(seconds(lambda g=limit_state, x=points: g(x)) for _ in range(10))
        per_cell = np.array([compiling, peak, evaluating]) / size
        first = per_cell if first is None else first
        ratios = "time {:.2f}, memory {:.2f}, evaluation {:.2f}".format(*per_cell / first)
        print(f"{size:14,}{compiling:12.2f}{peak / 1e6:10.1f}{evaluating * 1e3:15.2f}   {ratios}")


def shared_precedent():
    """A chain of 1,000 cells that one cell reads, and then 100 cells."""
    times = []
    for readers in (1, 100):
        cells = sheets.chain_cells(1000)
        end = cells["B1000"].value
        cells |= {f"C{k}": Stored(f"=B1000*{k + 1}", end * (k + 1)) for k in range(1, readers + 1)}
        cells["Z1"] = Stored(f"=SUM(C1:C{readers})", end * sum(range(2, readers + 2)))
        limit_state = compiled_afresh(MemoryBook(cells), sheets.CHAIN_INPUTS)
        times.append(min(seconds(lambda g=limit_state: g(np.ones((2, 10)))) for _ in range(30)))
    print(f"\nA precedent of 1,000 cells, read by 100 cells and by 1: {times[1] / times[0]:.2f}x")


def footing(scale, width):
    """One sheet with the footing both ways: live in column B, and as named steps in F:G."""
    values = {name: mean * scale for name, _, mean, _ in VARIABLES} | {"B": width, "D": 1.0}
    cells = {f"B{row}": value for row, value in enumerate(values.values(), 1)}
    address = {name: f"B{row}" for row, name in enumerate([*values, *(s[0] for s in STEPS)], 1)}
    rows = [("B", width), ("D", 1.0)]
    for name, formula, work_out in STEPS:
        values[name] = work_out(values)
        cells[address[name]] = Stored("=" + formula.format(**address), values[name])
        rows.append((name, formula.replace("{", "").replace("}", "")))
    for row, step in enumerate(rows, 1):
        cells[f"F{row}"], cells[f"G{row}"] = step
    for row, (name, distribution, _, sd) in enumerate(VARIABLES, 1):
        mean = Stored(f"={address[name]}", values[name])
        cells |= dict(
            zip([f"{c}{row}" for c in "JKLM"], [name, distribution, mean, sd], strict=True)
        )
    book = MemoryBook(cells)
    table = Range(book, area_at("J1:M4"))
    live, text = at(address["g"]).area, area_at(f"F1:G{len(rows)}")
    return [Range(book, live), table], [Range(book, text), table]


def against_text(title, name, vary, calls=60):
    function, times = FUNCTIONS[name], np.empty((calls, 2))
    for call in range(calls):
        results = []
        for way, arguments in enumerate(vary(1 + next(_fresh) / 1e4)):
            times[call, way] = seconds(lambda a=arguments, r=results: r.append(run(function, a)))
        assert math.isclose(results[0].value, results[1].value, rel_tol=1e-6), results
    live, text = np.median(times, axis=0) * 1e3
    print(f"{title:40}{live:9.2f}{text:9.2f}{live / text:8.2f}x")


# Run in a process of its own, so that it can be given to another version of the source.
_COMPILING = """
import time
from tests import sheets
from xlsheet import InputError, limits
from xlsheet.formula.live.model import compile_cells
for book, inputs in [
    (sheets.chain(5000), sheets.CHAIN_INPUTS),
    (sheets.slope(1000), sheets.SLOPE_INPUTS),
    (sheets.chain(limits.PATH_CELLS + 10), sheets.CHAIN_INPUTS),
    (sheets.slope(limits.PATH_CELLS // 2), sheets.SLOPE_INPUTS),
]:
    started = time.process_time()
    try:
        compile_cells(book, [sheets.MARGIN], inputs).limit_state
    except InputError as error:
        assert "cells on the path" in str(error)
    print(time.process_time() - started)
"""


def compiling(sources):
    def times(source):
        done = subprocess.run([sys.executable, "-c", _COMPILING], cwd=source, capture_output=True)
        assert not done.returncode, done.stderr
        return list(map(float, done.stdout.split()))

    found = np.median([list(map(times, sources)) for _ in range(5)], axis=0)
    titles = ["compiling a chain of 5,000 cells", "compiling 1,000 slices"]
    titles += ["refusing a chain of 100,010 cells", "refusing 50,000 slices"]
    print()
    for title, (own, *others) in zip(titles, found.T, strict=True):
        print(f"{title:40}{own:7.2f} s", *(f"against {s:.2f} s: {s / own:.1f}x" for s in others))


def new_fixed_value(title, book_with, inputs):
    """From the workbook to a limit state that has been evaluated once, as any method needs it."""
    named = {f"{name}{next(_fresh)}": cell for name, cell in inputs.items()}
    point = np.array([[book_with(0).held[cell]] * 3 for cell in inputs.values()])
    books = [book_with(k) for k in range(6)]
    first = compile_cells(books.pop(), [sheets.MARGIN], named).limit_state
    first(point)
    afresh, again = medians(
        5,
        lambda: compiled_afresh(books[-1], inputs)(point),
        lambda: compile_cells(books.pop(), [sheets.MARGIN], named).limit_state(point),
    )
    print(f"{title:40}{again:7.3f} s against {afresh:.3f} s to compile: {afresh / again:.1f}x")


def bishop(folder):
    """FORM with a new mean each time, so that nothing is answered from a cache."""
    margins = {"fixed": "=B6-1", "GOAL_SEEK": "=GOAL_SEEK(B6,B5,B5)-1", "circular": "=B6-1"}
    calls = {name: [] for name in margins}
    for c, (name, margin) in itertools.product(np.linspace(10, 14, 15), margins.items()):
        guess = "=IFERROR(IF(B6>0,B6,1),1)" if name == "circular" else 2.0
        cells = sheets.bishop(guess, B1=c, V1=margin)
        book = Workbook(write(folder / "bishop.xlsx", cells, iterate=True)).book
        book.values(area_at("A1:V20"))
        calls[name].append([Range(book, area_at("V1")), Range(book, area_at("P1:S2"))])

    def form(name):
        assert not run(FUNCTIONS["FORM_BETA"], calls[name].pop()).failure

    # The fixed guess takes the same cells, and must not lose its kept model to the others.
    times = [medians(15, lambda name=name: form(name))[0] for name in margins]
    print("\nFORM on Bishop's sheet")
    for name, time in zip(margins, times, strict=True):
        print(f"{name:>14}{time * 1e3:9.1f} ms{time / times[0]:7.1f}x")


def slices_by_form(count):
    """Each slice has a MAX of its own, which the search must allow for."""
    book = sheets.slope(count)
    for row, (name, cell) in enumerate(sheets.SLOPE_INPUTS.items(), 1):
        entries = name, "normal", book.held[cell], book.held[cell] / (2 if name == "ru" else 8)
        book.held |= dict(zip(area_at(f"P{row}:S{row}").cells(), entries, strict=True))
        book.formula_cells[at(f"R{row}")] = Formula(f"={cell.a1}")
    arguments = [Range(book, sheets.MARGIN.area), Range(book, area_at("P1:S4"))]

    def form():
        forget_results()
        assert not run(FUNCTIONS["FORM_BETA"], arguments).failure

    return medians(3, form, before=lambda work: work())[0]


def grids(sizes):
    print(f"\n{'circular grid':>14}  compile, s  10 points, s   per cell, against the first row")
    first = None
    for size in sizes:
        book, kept = MemoryBook(sheets.seepage(size), iterate=True), []
        named = {f"{name}{next(_fresh)}": at(name) for name in ("A1", "A2")}
        made = seconds(lambda b=book, n=named, k=kept: k.append(compile_cells(b, [at("E5")], n)))
        points = np.array([np.full(10, 8.0), np.linspace(1, 4, 10)])
        evaluating = seconds(lambda k=kept, x=points: k[0].limit_state(x))
        per_cell = np.array([made, evaluating]) / size**2
        first = per_cell if first is None else first
        ratios = "time {:.2f}, evaluation {:.2f}".format(*per_cell / first)
        print(f"{size**2:14,}{made:12.2f}{evaluating:14.3f}   {ratios}")


def main():
    print(f"{'Through the worksheet function':40} live, ms text, ms   ratio")
    against_text("FORM_BETA, the means vary", "FORM_BETA", lambda k: footing(k, 2.0))
    against_text("MC_PF, the means vary", "MC_PF", lambda k: footing(k, 1.5), calls=7)
    against_text("FORM_BETA, a fixed input varies", "FORM_BETA", lambda k: footing(1, 2 * k))
    with tempfile.TemporaryDirectory() as folder:
        bishop(Path(folder))
    compiling([ROOT, *sys.argv[1:]])
    uncertain = {name: sheets.SLOPE_INPUTS[name] for name in ("c", "phi", "gamma")}
    new_fixed_value("a new ru, 1,000 slices", lambda k: sheets.slope(1000, ru=k / 20), uncertain)
    first = {"x": sheets.CHAIN_INPUTS["x"]}
    new_fixed_value("a new y, chain of 5,000", lambda k: sheets.chain(5000, 2.0 + k), first)
    growth("chain of cells", sheets.chain, sheets.CHAIN_INPUTS, [500, 5000])
    growth("slices", sheets.slope, sheets.SLOPE_INPUTS, [200, 2000])
    growth("GOAL_SEEKs", sheets.solves, sheets.CHAIN_INPUTS, [50, 500])
    few, many = slices_by_form(200), slices_by_form(2000)
    print(f"\nFORM on 200 slices: {few:.2f} s; on 2,000: {many / few:.1f} times that")
    grids([20, 63])
    shared_precedent()


if __name__ == "__main__":
    main()
