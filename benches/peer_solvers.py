"""Other solvers on a model with K ones, each with the same time and cores as ours.

A peer that misses K has its state repaired by the cheapest flips. That, and setting a peer up, is not counted.
"""

import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from itertools import count
from typing import Any

import numpy as np
import scipy.sparse

# In units of the model's mean coupling. The last outweighs any flip in a model of a few thousand variables.
PENALTIES = [0.01 * 3**power for power in range(13)]
KAHIP_STRONG = 2
# CP-SAT takes whole numbers, so the largest coefficient is scaled to this.
CP_SAT_SCALE = 10**7

# Each time at which the lowest energy fell, with the new one.
History = list[tuple[float, float]]


@dataclass
class Attempt:
    peer: str
    model: Any
    """dimod's binary model, on the variables 0 to N − 1."""
    weight: int | None
    seconds: float
    target: float
    penalty: float = 0.0
    seed: int = 0


def couplings_of(model: Any) -> Any:
    _, (rows, columns, values), _ = model.to_numpy_vectors(range(model.num_variables))
    triangle = scipy.sparse.csr_array((values, (rows, columns)), shape=(model.num_variables,) * 2)
    return (triangle + triangle.T).tocsr()


def repaired(bits: Any, linear: Any, couplings: Any, weight: int | None) -> Any:
    while weight is not None and bits.sum() != weight:
        excess = int(bits.sum() > weight)
        costs = (1 - 2 * bits) * (linear + couplings @ bits)
        bits[np.argmin(np.where(bits == excess, costs, np.inf))] ^= 1
    return bits


def dwave_states(attempt: Attempt, left: Callable[[], float]) -> Iterator[Any]:
    from dwave.samplers import SimulatedAnnealingSampler, TabuSampler

    model = attempt.model.copy()
    if attempt.penalty:
        strength = attempt.penalty * np.abs(model.to_numpy_vectors().quadratic.biases).mean()
        model.add_linear_equality_constraint([(v, 1) for v in model.variables], strength, -(attempt.weight or 0))
    yield None
    effort = 16
    for seed in count(attempt.seed * 100_000):
        before = left()
        if attempt.peer == "annealing":
            result = SimulatedAnnealingSampler().sample(model, num_sweeps=effort, seed=seed)
        else:
            result = TabuSampler().sample(model, timeout=max(1, effort // 8), seed=seed)
        yield result.record.sample[0][np.argsort(list(result.variables))]
        # Runs double in length while the next would fit, up to a third of the time.
        if 2 * (before - left()) < min(attempt.seconds / 3, left()):
            effort *= 2


def partitioner_states(attempt: Attempt, _: Callable[[], float]) -> Iterator[Any]:
    import kahip
    import pymetis

    # A cut edge of weight w is the QUBO coupling −2w.
    graph = couplings_of(attempt.model) / -2
    starts, ends, weights = graph.indptr.tolist(), graph.indices.tolist(), graph.data.round().astype(int).tolist()
    yield None
    for seed in count(attempt.seed * 100_000):
        if attempt.peer == "KaHIP":
            sides = kahip.kaffpa([1] * graph.shape[0], starts, weights, ends, 2, 0.0, True, seed, KAHIP_STRONG)[1]
        else:
            options = pymetis.Options(seed=seed, ufactor=1)
            sides = pymetis.part_graph(2, pymetis.CSRAdjacency(starts, ends), eweights=weights, options=options)[1]
        bits = np.array(sides)
        # Either side may be the ones.
        yield min((bits, 1 - bits), key=lambda side: abs(side.sum() - attempt.weight))


def restarts(attempt: Attempt) -> History:
    """Runs a heuristic again and again on one core. A run that ends too late counts only if it is the first."""
    model, couplings = attempt.model, couplings_of(attempt.model)
    linear = model.to_numpy_vectors(range(model.num_variables)).linear_biases
    history: History = []
    spent = 0.0
    make = partitioner_states if attempt.peer in ("KaHIP", "METIS") else dwave_states
    states = make(attempt, lambda: attempt.seconds - spent)
    # Each first yields once it is set up.
    next(states)
    while spent < attempt.seconds and not (history and history[-1][1] <= attempt.target):
        before = time.perf_counter()
        state = next(states)
        spent += time.perf_counter() - before
        bits = repaired(np.array(state, dtype=np.int64), linear, couplings, attempt.weight)
        energy = float(model.offset + linear @ bits + bits @ (couplings @ bits) / 2)
        if not history or (energy < history[-1][1] and spent <= attempt.seconds):
            history.append((spent, energy))
    return history


def cp_sat(attempt: Attempt, cores: int) -> History:
    from ortools.sat.python import cp_model

    model, program = attempt.model, cp_model.CpModel()
    bits = [program.new_bool_var("") for _ in model.variables]
    scale = CP_SAT_SCALE / max(map(abs, [*model.linear.values(), *model.quadratic.values()]))
    terms = [round(scale * value) * bits[i] for i, value in model.linear.items()]
    for (i, j), value in model.quadratic.items():
        product = program.new_bool_var("")
        program.add_multiplication_equality(product, [bits[i], bits[j]])
        terms.append(round(scale * value) * product)
    program.minimize(sum(terms))
    if attempt.weight is not None:
        program.add(sum(bits) == attempt.weight)
    history: History = []

    class Recorder(cp_model.CpSolverSolutionCallback):  # type: ignore[misc]
        def on_solution_callback(self) -> None:
            history.append((self.wall_time, float(model.energy(dict(enumerate(map(self.value, bits)))))))
            if history[-1][1] <= attempt.target:
                self.stop_search()

    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = attempt.seconds, cores
    solver.solve(program, Recorder())
    return history


def best_penalty(attempt: Attempt, pool: ProcessPoolExecutor) -> float:
    """The best in short trials, which are not counted. They end early only at the target."""
    trials: dict[float, tuple[float, float]] = {}
    for rung in range(0, len(PENALTIES), 2):
        penalties = PENALTIES[rung : rung + 2]
        short = [replace(attempt, penalty=penalty, seconds=attempt.seconds / 20) for penalty in penalties]
        for penalty, history in zip(penalties, pool.map(restarts, short), strict=True):
            trials[penalty] = history[-1][::-1]
        best = min(trials, key=lambda penalty: trials[penalty])
        if trials[best][0] <= attempt.target:
            break
    return best


def race(attempt: Attempt, cores: int) -> History:
    """The peer's progress on all the cores together."""
    if attempt.peer == "CP-SAT":
        # It has its own copy of libraries that clash with the other peers'.
        with ProcessPoolExecutor(1) as pool:
            return pool.submit(cp_sat, attempt, cores).result()
    with ProcessPoolExecutor(cores) as pool:
        # Annealing does best on the bisections with no penalty at all, and a repair.
        if attempt.peer == "tabu" and attempt.weight is not None:
            attempt = replace(attempt, penalty=best_penalty(attempt, pool))
        runs = pool.map(restarts, [replace(attempt, seed=1 + core) for core in range(cores)])
        merged: History = []
        for at, energy in sorted(point for history in runs for point in history):
            if not merged or energy < merged[-1][1]:
                merged.append((at, energy))
        return merged
