"""Our speed beside OpenTURNS' and Pystra's, as ratios: python -m tests.benchmarks.speed [PART...]

Every call goes through the worksheet function, with moments that differ from the last call's so
that no stored result helps. Both sides pay for their set-up. docs/benchmark.md has the method.
"""

import itertools
import math
import subprocess
import sys
import time
import warnings

import numpy as np
import openturns as ot

import udfs
from tests import papers
from tests.benchmarks import live_cells, peer, pystra_peer, timing, workbooks
from tests.problems import Problem, standard, total
from tests.published import published
from xlsheet import AnalysisError, XlsheetWarning

_calls = itertools.count(1)
MILLION = 10**6
HEADLINE = ("RP8", "RP14", "RP38")
FIRST_RESULT = 'import udfs; udfs.{}("R-S", [["R","normal",4,1],["S","normal",2,1]], None, "{}")'


def nudged(variables):
    factor = 1 + 1e-9 * next(_calls)
    return [
        [each * factor if isinstance(each, float | int) else each for each in row]
        for row in variables
    ]


def medians(rounds, *works):
    """In ms elapsed. Each work is run twice, to be as warm as in a sheet with many such cells."""
    taken = timing.medians(rounds, *works, clock=time.perf_counter, before=lambda work: work())
    return [1e3 * each for each in taken]


def peer_problem(problem, formula, copula=None):
    variables = nudged(problem.variables)
    return peer.function(formula, variables), peer.joint(variables, copula)


def form(problem, rounds=30, copula=None):
    """Against each peer's solvers that find the right index. A dash is for none."""
    formula = peer.translated(problem.g)
    copula = copula or peer.normal_correlation(problem.variables, problem.correlation)
    solvers = {
        solver: lambda s=solver: peer.form_beta(*peer_problem(problem, formula, copula), s)
        for solver in (peer.SOLVERS if len(problem.variables) <= 100 else ["AbdoRackwitz"])
    }
    if pystra_peer.INSTALLED:
        g = pystra_peer.function(problem.g)
        solvers["Pystra"] = lambda: pystra_peer.form_beta(
            g, nudged(problem.variables), problem.correlation
        )

    def ours():
        return udfs.FORM_BETA(problem.g, nudged(problem.variables), problem.correlation)

    assert abs(ours() - problem.beta) <= 0.005, problem.id
    if len(problem.variables) > 100:
        solvers.pop("Pystra", None)  # Its Nataf matrix alone would take many minutes.
    right = {name: work for name, work in solvers.items() if abs(work() - problem.beta) <= 0.005}
    own, *others = medians(rounds, ours, *right.values())
    times = dict(zip(right, others, strict=True))
    pystra = times.pop("Pystra", None)
    ratios = [f"{t / own:.1f}x" if t else "-" for t in (min(times.values(), default=None), pystra)]
    print(f"  {problem.id:28}{own:9.2f}{ratios[0]:>12}{ratios[1]:>9}", flush=True)


def field(count=200, length=10, scale=3, cov=0.3):
    """The mean of a lognormal field against a limit, and the copula that OpenTURNS is given."""
    depths = (np.arange(count) + 0.5) * length / count
    pearson = np.exp(-2 * np.abs(np.subtract.outer(depths, depths)) / scale)
    variance = math.log1p(cov**2)
    of_scores = np.log1p(pearson * cov**2) / variance
    np.fill_diagonal(of_scores, 1)
    variables = [[f"x{k}", "lognormal", 50.0, 50 * cov] for k in range(1, count + 1)]
    g, copula = f"{total(1, count)}/{count} - 30", ot.CorrelationMatrix(of_scores)
    beta = peer.form_beta(
        peer.function(peer.translated(g), variables), peer.joint(variables, copula)
    )
    return Problem(f"a field of {count}", g, variables, beta, correlation=pearson.tolist()), copula


def forms():
    print("FORM, and how many times as fast  ours, ms   OpenTURNS   Pystra")
    for problem in published().values():
        form(problem)
    problem, copula = field()
    form(problem, 7, copula)


def sampling(problem):
    formula, generator = peer.translated(problem.g), np.random.default_rng(1)
    ours, alone, theirs, drawing = medians(
        5,
        lambda: udfs.MC_PF(problem.g, nudged(problem.variables)),
        lambda: udfs.MC_PF(problem.g, nudged(problem.variables), None, "threads=1"),
        lambda: peer.sampled_pf(*peer_problem(problem, formula), MILLION),
        lambda: generator.standard_normal((len(problem.variables), MILLION)),
    )
    print(
        f"  {problem.id:6}{ours:9.1f}{theirs:12.1f}{theirs / ours:9.1f}x"
        f"{ours / drawing:16.2f}x{alone / drawing:14.2f}x"
    )


def socket():
    print("\nThe rock-socket grid              ours, ms  OpenTURNS, ms")
    for title, target, covs in [("target 3", 3, {}), ("out of reach", 3.5, {"rock_cov": 0.3})]:
        g, variables, *rest = papers.socket_design(target, **covs)

        def design(g=g, variables=variables, rest=rest):
            try:
                udfs.RBDO_DESIGN(g, nudged(variables), *rest)
            except AnalysisError as error:
                assert "3.48" in str(error) or "3.49" in str(error), error

        (ours,) = medians(5, design)
        theirs = peer_socket(g, variables)
        print(f"  {title:28}{ours:12.1f}{theirs:15,.0f}{theirs / ours:9.0f}x")


def peer_socket(steps, variables):
    """Its faster solver, chosen on a few candidates, looped over all 7,191. In ms."""
    rows = [[name, family, mean, cov * mean] for name, family, mean, cov in variables[1:]]
    grid = [[d / 20, h / 20] for d in range(10, 61) for h in range(d, 5 * d + 1)]
    names = ["d", "h", *(row[0] for row in rows)]
    whole, joint = ot.SymbolicFunction(names, [peer.inlined(steps)]), peer.joint(rows)

    def loop(solver, candidates):
        def work():
            for candidate in candidates:
                peer.form_beta(ot.ParametricFunction(whole, [0, 1], candidate), joint, solver)

        return 1e3 * timing.seconds(work, time.perf_counter)

    return loop(min(peer.SOLVERS, key=lambda solver: loop(solver, grid[::200])), grid)


def python(code):
    return subprocess.check_output([sys.executable, "-c", code], text=True)


def start_up():
    ours, imports = medians(
        9,
        lambda: python(FIRST_RESULT.format("FORM_BETA", "")),
        lambda: python("import numpy, scipy.special, openpyxl"),
    )
    print(f"\nFirst result: {ours:.0f} ms, {ours / imports:.2f}x importing the libraries")


def peak_memory(code):
    """In MiB. Linux's own figure for the process, as getrusage would inherit ours."""
    status = python(f"{code}; print(open('/proc/self/status').read())")
    return int(status.partition("VmHWM:")[2].split()[0]) / 1024


def memory():
    few, many = (peak_memory(FIRST_RESULT.format("MC_PF", f"samples={n}")) for n in ("1e6", "1e8"))
    print(f"Peak memory at 1e8 samples: {many:.0f} MiB, {many / few:.2f}x that at 1e6")


def variables_growth():
    print("\nFrom 10 variables to 100       time   peak memory of the process")
    problems = [(f"3 - {total(1, n)}/{math.sqrt(n)}", standard(n)) for n in (10, 100)]
    for name in ("FORM_BETA", "MC_PF", "RELIABILITY_PF"):
        function = getattr(udfs, name)
        times = medians(3, *(lambda p=p, f=function: f(p[0], nudged(p[1])) for p in problems))
        peaks = [peak_memory(f"import udfs; udfs.{name}(*{problem!r})") for problem in problems]
        print(f"  {name:26}{times[1] / times[0]:6.1f}x{peaks[1] / peaks[0]:13.2f}x")


def samplings():
    print("\nA million samples   OpenTURNS           of drawing alone  on one thread")
    for name in HEADLINE:
        sampling(published()[name])


def main():
    warnings.simplefilter("ignore", XlsheetWarning)
    parts = {"form": forms, "sampling": samplings, "socket": socket, "start": start_up}
    if sys.platform == "linux":
        parts |= {"memory": memory, "growth": variables_growth}
    parts |= {"live": live_cells.main, "workbooks": workbooks.main}
    for name in sys.argv[1:] or parts:
        parts[name]()


if __name__ == "__main__":
    main()
