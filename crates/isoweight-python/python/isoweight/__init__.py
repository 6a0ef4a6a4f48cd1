"""Exact sampling and optimisation of Ising and QUBO models with exactly K ones, or with counts on groups.

>>> import isoweight
>>> qubo = {("a", "a"): -1, ("b", "b"): -2, ("c", "c"): -3, ("b", "c"): 4}
>>> isoweight.solve(qubo, k=2).labels
['a', 'c']
>>> isoweight.sample(qubo, k=2, beta=1.0, steps=1000).draws.shape
(4, 1000, 3)

`isoweight.dimod` has a dimod sampler, and `isoweight.sklearn` a feature selector. Each needs that package.
"""

from importlib import import_module
from types import ModuleType

from ._attendant import IsoweightWarning
from ._native import VERSION as __version__
from ._sample import Sampled, sample
from ._solve import Solution, Solved, solve

__all__ = ["IsoweightWarning", "Sampled", "Solution", "Solved", "__version__", "sample", "solve"]


def __getattr__(name: str) -> ModuleType:
    if name in ("dimod", "sklearn"):
        return import_module(f"{__name__}.{name}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
