"""dwave-samplers on a model with K ones, by the usual quadratic penalty."""

import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from typing import Any

import numpy as np
from dwave.samplers import SimulatedAnnealingSampler, TabuSampler

# The penalty couples every pair, which past this size takes gigabytes.
MAX_PENALISED = 5000
# In units of the model's mean coupling. The last outweighs any flip in a model of that size.
PENALTIES = [0.01 * 3**power for power in range(13)]


@dataclass
class Attempt:
    peer: str
    model: Any
    weight: int | None
    penalty: float
    seconds: float
    target: float
    seed: int


def search(attempt: Attempt) -> tuple[float, float]:
    """The lowest feasible energy, and when it was found. Building the penalty is not counted."""
    model, penalised = attempt.model, attempt.model.copy()
    if attempt.weight is not None:
        strength = attempt.penalty * np.abs(model.to_numpy_vectors().quadratic.biases).mean()
        penalised.add_linear_equality_constraint([(v, 1) for v in model.variables], strength, -attempt.weight)
    best, found, effort, started = np.inf, np.inf, 16, time.perf_counter()
    for read in range(10**9):
        before, seed = time.perf_counter(), attempt.seed * 100_000 + read
        if before - started >= attempt.seconds or best <= attempt.target:
            break
        if attempt.peer == "annealing":
            result = SimulatedAnnealingSampler().sample(penalised, num_sweeps=effort, seed=seed)
        else:
            result = TabuSampler().sample(penalised, timeout=max(1, effort // 8), seed=seed)
        now, state = time.perf_counter(), result.first.sample
        if attempt.weight in (None, sum(map(int, state.values()))) and model.energy(state) < best:
            best, found = model.energy(state), now - started
        # Runs double in length while the next would fit, up to a third of the time.
        if 2 * (now - before) < min(attempt.seconds / 3, attempt.seconds - (now - started)):
            effort *= 2
    return best, found


def best_of(
    peer: str, model: Any, weight: int | None, seconds: float, target: float, cores: int
) -> tuple[float, float]:
    """Picks the penalty by short trials that are not counted, then searches on every core."""
    if weight is not None and model.num_variables > MAX_PENALISED:
        return np.inf, np.inf
    with ProcessPoolExecutor(cores) as pool:

        def attempts(settings: list[tuple[float, int]], limit: float) -> list[tuple[float, float]]:
            return list(
                pool.map(search, [Attempt(peer, model, weight, p, limit, target, seed) for p, seed in settings])
            )

        trials: dict[float, tuple[float, float]] = {}

        def best_with(penalties: list[float]) -> float:
            trials.update(zip(penalties, attempts([(p, 0) for p in penalties], seconds / 10), strict=True))
            return min(trials, key=lambda p: (trials[p], -p))

        penalty = 0.0
        if weight is not None:
            # Climb until a stronger penalty stops helping, then look on either side of the best.
            for rung in range(0, len(PENALTIES), 2):
                if (penalty := best_with(PENALTIES[rung : rung + 2])) < max(trials):
                    break
            penalty = best_with([penalty / 3**0.5, penalty * 3**0.5])
        return min(attempts([(penalty, 1 + core) for core in range(cores)], seconds))
