"""The best state."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._attendant import Attendant, warn
from ._checks import optional_real, optional_whole, real, whole
from ._posing import pose
from ._rules import Count

_USUAL_SECONDS = 2.0
USUAL_SOLUTIONS = 10


class Solving(NamedTuple):
    seconds: float
    sweeps: int | None
    target: float | None
    keep: int
    seed: int


@dataclass(frozen=True, eq=False)
class Solution:
    """A state that meets the constraints."""

    objective: float
    """In the problem's own sense, such as the weight of a cut."""
    ones: list[int] = field(repr=False)
    """The positions of the variables that are 1."""
    labels: list[Hashable]
    """Their labels."""
    bits: NDArray[np.uint8] = field(repr=False)
    """The 0 or 1 of every variable."""


@dataclass(frozen=True, eq=False)
class Solved(Solution):
    """The best state that `solve` found, and how the search went."""

    runners_up: list[Solution] = field(repr=False)
    """The next best distinct states that it met, best first."""
    variables: list[Hashable] = field(repr=False)
    """The labels of all the variables, in the order of `bits`."""
    stopped: str
    """Why it ended: "time", "sweeps" or "target"; or "exhausted", in which case the best is proven optimal."""
    seconds: float = field(repr=False)
    seconds_to_best: float = field(repr=False)
    warnings: list[str] = field(repr=False)


def _solution(objective: float, bits: NDArray[np.uint8], variables: list[Hashable]) -> Solution:
    ones = np.flatnonzero(bits).tolist()
    return Solution(objective, ones, [variables[one] for one in ones], bits)


def solve(
    model: Any,
    k: Count | None = None,
    *,
    seconds: float | None = None,
    sweeps: int | None = None,
    target: float | None = None,
    keep: int = USUAL_SOLUTIONS,
    groups: Any = None,
    counts: Count | Mapping[Any, Count] | None = None,
    fixed: Mapping[Any, int] | None = None,
    problem: str | None = None,
    maximize: bool = False,
    vartype: str | None = None,
    seed: int = 0,
    threads: int | None = None,
    progress: bool | None = None,
    **reading: Any,
) -> Solved:
    """Searches for the best state that meets the constraints. On all but tiny models it is a heuristic.

    Parameters
    ----------
    model
        A square array, data frame or SciPy sparse matrix Q, for the energy x'Qx; a QUBO dict; a dimod model; a
        networkx graph; or the path of a file.
    k
        The number of ones: exact, a pair of the fewest and the most, or a `range`. By default it is the model's own,
        or free.
    seconds, sweeps
        The budget, which is 2 seconds by default. One in sweeps repeats for a seed.
    target
        Stops once the objective is this good.
    keep
        Returns so many of the best distinct states, counting the best.
    groups, counts
        Disjoint or nested groups, as pairs of their members' labels and a count: `{"A": (["x", "y"], 1)}`, or a
        list of such pairs. Or else `counts` is one count for all groups, or maps their names to counts; then `groups`
        gives the members of each group, the group of each variable, or the path of a table.
    fixed
        Maps labels to the 0 or 1 at which to hold them.
    problem
        What to pose on a graph or an adjacency matrix: "max-cut", "min-cut", "densest" or "ising".
    maximize
        Whether to maximise the model's function.
    vartype
        "binary" or "spin", for a model that does not say. Arrays and dicts are binary by default.
    seed
        The seed of all random choices.
    threads
        All cores by default.
    progress
        Whether to show a bar. By default, long work shows one in a terminal or a notebook.
    **reading
        `edge_weight` and `repeats` for graphs, and `format`, `triangle`, `instance` and `drop_unused` for files,
        like the command's flags.

    Raises
    ------
    ValueError, TypeError
        If the model, its path or a setting is bad, or no state meets the constraints.
    OSError
        If the system refuses to read a file.
    """
    if seconds is not None and sweeps is not None:
        raise ValueError("`seconds` and `sweeps` are both budgets; give one")
    solving = Solving(
        seconds=_USUAL_SECONDS if seconds is None else real("seconds", seconds),
        sweeps=optional_whole("sweeps", sweeps),
        target=optional_real("target", target),
        keep=whole("keep", keep),
        seed=whole("seed", seed),
    )
    posing = pose(model, k, groups, counts, fixed, dict(reading, problem=problem, maximize=maximize, vartype=vartype))
    with Attendant(threads, progress) as attendant:
        outcome = _native.solve(posing, solving, attendant)

    warn(outcome["warnings"])
    variables = posing.labels(outcome["labels"])
    best, *runners_up = (_solution(objective, bits, variables) for objective, bits in outcome["solutions"])
    return Solved(
        **vars(best),
        runners_up=runners_up,
        variables=variables,
        stopped=outcome["stopped"],
        seconds=outcome["seconds"],
        seconds_to_best=outcome["seconds_to_best"],
        warnings=outcome["warnings"],
    )
