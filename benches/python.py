"""Times the Python package: what a call costs beyond the library's work, and ordering a crystal beside pymatgen."""

import re
import warnings
from collections.abc import Callable
from pathlib import Path
from statistics import median
from time import perf_counter
from typing import Any

import dimod
import isoweight
import networkx
import numpy as np
import pandas
from ours import print_header, print_row
from pymatgen.analysis.ewald import EwaldSummation
from pymatgen.transformations.standard_transformations import OrderDisorderedStructureTransformation

MANUAL = Path(__file__).parents[1] / "docs" / "python.md"
CALLS = 200
VARIABLES = 30
SUPERCELLS = [(2, 2, 2), (2, 2, 3)]
SWEEPS = 10_000


def overhead(call: Callable[[], float]) -> str:
    """The median of the milliseconds that `call` takes beyond the seconds of work that it reports."""

    def once() -> float:
        started = perf_counter()
        work = call()
        return perf_counter() - started - work

    return f"{1000 * median(once() for _ in range(CALLS)):.2f}"


def show_overhead(name: str, model: Any, **settings: Any) -> None:
    def sampling() -> float:
        figures = isoweight.sample(model, 10, steps=100, kernel="kawasaki", **settings).diagnostics
        return float(figures["prepare_seconds"] + figures["sample_seconds"])

    def solving() -> float:
        return isoweight.solve(model, 10, sweeps=10, **settings).seconds

    print_row(name, overhead(sampling), overhead(solving))


def show_overheads() -> None:
    matrix = np.random.default_rng(0).normal(size=(VARIABLES, VARIABLES))
    print_header("Model", "`sample`, ms", "`solve`, ms")
    with warnings.catch_warnings():
        # So few steps do not mix.
        warnings.simplefilter("ignore", isoweight.IsoweightWarning)
        show_overhead("Array", matrix)
        show_overhead("Data frame", pandas.DataFrame(matrix))
        show_overhead("Dict", dict(np.ndenumerate(matrix)))
        show_overhead("BQM", dimod.BQM(matrix, "BINARY"))
        show_overhead("Graph", networkx.complete_graph(VARIABLES), problem="max-cut")


def timed(order: Callable[..., Any], *arguments: Any, **settings: Any) -> list[str]:
    started = perf_counter()
    ordered = order(*arguments, **settings)
    seconds = perf_counter() - started
    return [f"{seconds:.2g}", f"{EwaldSummation(ordered).total_energy:.3f}"]


def show_orderings() -> None:
    manual: dict[str, Any] = {}
    exec(re.findall(r"```python\n(.*?)```", MANUAL.read_text(), re.DOTALL)[-1], manual)
    theirs = OrderDisorderedStructureTransformation().apply_transformation
    print_header("Metal sites", "Ours, s", "Energy, eV", "pymatgen, s", "Energy, eV")
    for supercell in SUPERCELLS:
        structure = manual["rutile"] * supercell
        metals = sum(not site.is_ordered for site in structure)
        print_row(metals, *timed(manual["order"], structure, sweeps=SWEEPS), *timed(theirs, structure))


if __name__ == "__main__":
    show_overheads()
    print()
    show_orderings()
