"""Exact Boltzmann draws."""

import json
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._attendant import Attendant, warn
from ._checks import FilePath, optional_path, optional_real, optional_whole, optional_word, real, whole
from ._posing import pose
from ._rules import Count

if TYPE_CHECKING:
    import pandas

_MOST_MEBIBYTES = 2**32 - 1


class Sampling(NamedTuple):
    beta: float
    ess: int | None
    steps: int | None
    chains: int | None
    burn_in: int | None
    thin: int | None
    seconds: float | None
    seed: int
    kernel: str | None
    block_size: int | None
    blocks: str | None
    memory: int | None
    save_surrogate: str | None
    load_surrogate: str | None
    checkpoint: str | None


@dataclass(frozen=True, eq=False, repr=False)
class Sampled:
    """The draws of `sample`, and how far to trust them. A figure is None where the run does not define it."""

    draws: NDArray[np.uint8]
    """Of shape (chains, draws, N). A 1 is a spin of +1, and a 0 one of -1."""
    energies: NDArray[np.float64]
    """Of shape (chains, draws). If the objective is maximised, these are minus it."""
    labels: list[Hashable]
    """The label of each of the N variables."""
    mean_energy: float | None
    mcse: float | None
    """The Monte Carlo standard error of the mean energy."""
    ess: float | None
    """The energy's effective sample size."""
    r_hat: float | None
    """The energy's split R-hat."""
    acceptance: float | None
    """The fraction of proposals that changed the state."""
    diagnostics: dict[str, Any]
    """Every figure of the run, under the keys of the command's JSON, such as `worst` and `goal`."""
    warnings: list[str]
    """Every reason to doubt the draws."""

    def __repr__(self) -> str:
        chains, draws, variables = self.draws.shape
        ess = "no ESS" if self.ess is None else f"ESS {self.ess:.0f}"
        shape = f"{chains} chains of {draws} draws of {variables} variables"
        return f"<Sampled: {shape}, {ess}, {len(self.warnings)} warnings>"

    def to_pandas(self) -> "pandas.DataFrame":
        """A row for each chain and draw, and a column for each variable. It shares the memory of `draws`."""
        import pandas

        chains, draws, variables = self.draws.shape
        index = pandas.MultiIndex.from_product([range(chains), range(draws)], names=["chain", "draw"])
        columns = pandas.Index(self.labels, tupleize_cols=False)
        return pandas.DataFrame(self.draws.reshape(-1, variables), index, columns, copy=False)

    def to_arviz(self) -> Any:
        """A posterior with `energy`, and `x` along the dimension `variables`."""
        import arviz

        # xarray wants coordinates of one plain type.
        are_numbers = all(isinstance(label, int | np.integer) for label in self.labels)
        coords = {"variables": self.labels if are_numbers else list(map(str, self.labels))}
        groups = {"posterior": {"x": self.draws, "energy": self.energies}}
        from_dict: Any = arviz.from_dict
        if arviz.__version__.startswith("0."):
            return from_dict(**groups, coords=coords, dims={"x": ["variables"]})
        return from_dict(groups, coords=coords, dims={"x": ["variables"]})


def sample(
    model: Any,
    k: Count | None = None,
    *,
    beta: float = 0.5,
    ess: int | None = None,
    steps: int | None = None,
    kernel: str | None = None,
    groups: Any = None,
    counts: Count | Mapping[Any, Count] | None = None,
    fixed: Mapping[Any, int] | None = None,
    problem: str | None = None,
    maximize: bool = False,
    vartype: str | None = None,
    chains: int | None = None,
    burn_in: int | None = None,
    thin: int | None = None,
    seconds: float | None = None,
    block_size: int | None = None,
    blocks: str | None = None,
    memory: int | None = None,
    save_surrogate: FilePath | None = None,
    load_surrogate: FilePath | None = None,
    checkpoint: FilePath | None = None,
    seed: int = 0,
    threads: int | None = None,
    progress: bool | None = None,
    **reading: Any,
) -> Sampled:
    """Draws states with probability proportional to `exp(-beta * energy)`, among those that meet the constraints.

    Parameters
    ----------
    model, k, groups, counts, fixed, problem, maximize, vartype, threads, progress, **reading
        As for `solve`.
    beta
        The inverse temperature.
    ess
        Runs until the energy and every variable have this effective sample size, with nothing else to tune.
    steps
        Or else runs each chain for so many steps after burn-in. With neither, it takes up to 10,000 sweeps.
    kernel
        "auto", the fastest and the default; "paper" or "surrogate", which train networks on simulated circuits;
        "kawasaki", "kawasaki-local", "block-boltzmann", "block-heat-bath" or "classical-surrogate".
    chains, burn_in, thin
        The number of chains, the steps to discard first, and the steps between draws. `ess` chooses them.
        Otherwise they are 4, a tenth of `steps`, and 1.
    seconds
        Stops after this long, and returns what was drawn with a warning.
    block_size, blocks, memory
        For kernels with blocks: the most variables in one, the rule that forms them, and mebibytes for tables.
    save_surrogate, load_surrogate
        A file for the trained networks, so that they are trained only once.
    checkpoint
        A file in which a run with `ess` keeps its progress, and from which it resumes.
    seed
        It gives the same draws as the command does, on any number of threads.

    Raises
    ------
    ValueError, TypeError
        If the model, its path or a setting is bad, or no state meets the constraints.
    OSError
        If the system refuses to read or write a file.
    """
    sampling = Sampling(
        beta=real("beta", beta),
        ess=optional_whole("ess", ess),
        steps=optional_whole("steps", steps),
        chains=optional_whole("chains", chains),
        burn_in=optional_whole("burn_in", burn_in),
        thin=optional_whole("thin", thin),
        seconds=optional_real("seconds", seconds),
        seed=whole("seed", seed),
        kernel=optional_word("kernel", kernel),
        block_size=optional_whole("block_size", block_size),
        blocks=optional_word("blocks", blocks),
        memory=optional_whole("memory", memory, most=_MOST_MEBIBYTES),
        save_surrogate=optional_path("save_surrogate", save_surrogate),
        load_surrogate=optional_path("load_surrogate", load_surrogate),
        checkpoint=optional_path("checkpoint", checkpoint),
    )
    if blocks is not None and load_surrogate is not None:
        raise ValueError("a saved surrogate has its own blocks, so give `blocks` or `load_surrogate`")
    posing = pose(model, k, groups, counts, fixed, dict(reading, problem=problem, maximize=maximize, vartype=vartype))
    with Attendant(threads, progress) as attendant:
        outcome = _native.sample(posing, sampling, attendant)

    warn(outcome["warnings"])
    report = json.loads(outcome["report"]) | {"warnings": outcome["warnings"]}
    return Sampled(
        draws=outcome["draws"],
        energies=outcome["energies"].reshape(outcome["draws"].shape[:2]),
        labels=posing.labels(outcome["labels"]),
        mean_energy=report["mean_energy"],
        mcse=report["mcse"],
        ess=report["ess"],
        r_hat=report["r_hat"],
        acceptance=report["acceptance"],
        diagnostics=report,
        warnings=outcome["warnings"],
    )
