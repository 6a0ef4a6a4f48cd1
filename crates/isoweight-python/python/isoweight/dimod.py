"""A dimod sampler that keeps counts exactly, with no penalty."""

from collections.abc import Callable, Hashable
from inspect import Parameter, signature
from typing import Any

import dimod
import numpy as np
from numpy.typing import NDArray

from ._checks import optional_whole
from ._rules import Count
from ._sample import sample
from ._solve import USUAL_SOLUTIONS, solve

__all__ = ["Sampler"]

_USUAL_DRAWS = 1000
# These say how to read something other than a dimod model, or are `num_reads` by another name.
_NOT_FOR_DIMOD = {"model", "problem", "vartype", "maximize", "keep"}

_States = tuple[NDArray[np.uint8], list[Hashable], dict[str, Any]]


def _keywords_of(function: Callable[..., Any]) -> set[str]:
    parameters = signature(function).parameters.values()
    return {parameter.name for parameter in parameters if parameter.kind != Parameter.VAR_KEYWORD} - _NOT_FOR_DIMOD


class Sampler(dimod.Sampler):
    """Returns the best states that it finds or, given `beta`, exact Boltzmann draws.

    >>> bqm = dimod.BQM({"a": -1, "b": -2, "c": -3}, {("b", "c"): 4}, 0, "BINARY")
    >>> float(Sampler().sample(bqm, k=2).first.energy)
    -4.0
    """

    @property
    def parameters(self) -> dict[str, list[str]]:
        """The keywords of `sample` and `sample_cqm`."""
        return {name: [] for name in sorted({"num_reads"} | _keywords_of(sample) | _keywords_of(solve))}

    @property
    def properties(self) -> dict[str, Any]:
        """It has none."""
        return {}

    def sample(self, bqm: dimod.BinaryQuadraticModel, k: Count | None = None, **parameters: Any) -> dimod.SampleSet:
        """Samples with `k` variables at 1, or at +1 if they are spins, or with no constraint.

        Without `beta`, the keywords are those of `isoweight.solve`, and it returns up to `num_reads` distinct
        states, 10 by default. With `beta` they are those of `isoweight.sample`, and it returns `num_reads` draws from
        a run with at least that effective sample size, 1,000 by default. Given `ess` or `steps` and no `num_reads`,
        it returns every draw.
        """
        bits, labels, info = self._states(bqm, k, parameters)
        values = 2 * bits.view(np.int8) - 1 if bqm.vartype is dimod.SPIN else bits.view(np.int8)
        return dimod.SampleSet.from_samples_bqm((values, labels), bqm, info=info)

    def sample_cqm(
        self, cqm: dimod.ConstrainedQuadraticModel, k: Count | None = None, **parameters: Any
    ) -> dimod.SampleSet:
        """The same under a model's own constraints, which every sample meets.

        Each must be hard and linear, and give all its variables one coefficient. Their sets of variables must be
        disjoint or nested. Any other raises a `ValueError` with its label.
        """
        bits, labels, info = self._states(cqm, k, parameters)
        is_spin = np.array([cqm.vartype(label) is dimod.SPIN for label in labels], dtype=bool)
        values = np.where(is_spin, 2 * bits.view(np.int8) - 1, bits.view(np.int8))
        samples = dimod.SampleSet.from_samples_cqm((values, labels), cqm)
        samples.info.update(info)
        return samples

    def _states(self, model: Any, k: Count | None, parameters: dict[str, Any]) -> _States:
        given = {name: value for name, value in self.remove_unknown_kwargs(**parameters).items() if value is not None}
        reads = optional_whole("num_reads", given.pop("num_reads", None), least=1)
        # dimod allows a model with no variables, and the library does not.
        if not model.variables and not k:
            return np.zeros((0, 0), np.uint8), [], {}
        if "beta" in given:
            return _draws(model, k, reads, given)
        for name in given.keys() - _keywords_of(solve):
            raise TypeError(f"`{name}` is for Boltzmann draws, which need `beta`")
        solved = solve(model, k, keep=reads or USUAL_SOLUTIONS, **given)
        bits = np.array([solution.bits for solution in [solved, *solved.runners_up]])
        return bits, solved.variables, {"stopped": solved.stopped, "seconds": solved.seconds}


def _draws(model: Any, k: Count | None, reads: int | None, given: dict[str, Any]) -> _States:
    if "ess" not in given and "steps" not in given:
        reads = reads or _USUAL_DRAWS
        given["ess"] = reads
    sampled = sample(model, k, **given)
    bits = sampled.draws.reshape(-1, len(sampled.labels))
    if reads is not None and reads < len(bits):
        # Draws that are far apart are the least correlated.
        bits = bits[np.arange(reads) * len(bits) // reads]
    return bits, sampled.labels, sampled.diagnostics
