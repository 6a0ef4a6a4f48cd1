"""Makes ionic crystals with three disordered sublattices, and times `solve` on them and on any LP files given.

Each has two goals: the lowest energy of a far longer run of plain annealing, and the lowest that any run found.
"""

import argparse
import itertools
import tempfile
from dataclasses import dataclass
from math import inf
from pathlib import Path
from statistics import median

import numpy as np
from numpy.typing import NDArray
from ours import print_header, print_row, run
from scipy.special import erfc

Array = NDArray[np.float64]

# e² / 4πε₀, in eV·Å.
COULOMB = 14.399645
# The Ewald sums stop where their terms have fallen to exp(−this²).
REACH = 4.5
# Energies within this many eV are the same.
TOLERANCE = 1e-3
FACE_CENTRES = np.array([[0, 0, 0], [0, 0.5, 0.5], [0.5, 0, 0.5], [0.5, 0.5, 0]])


@dataclass
class Sublattice:
    name: str
    # In the cubic cell, as fractions of its edge.
    sites: Array
    # Those of the ion that a 0 stands for, and of that for a 1.
    charges: tuple[int, int]
    share_of_ones: float


@dataclass
class Crystal:
    name: str
    edge: float
    cells: tuple[int, int, int]
    sublattices: list[Sublattice]


def face_centred(*sites: list[float]) -> Array:
    return np.array([(site + centre) % 1 for site in np.array(sites) for centre in FACE_CENTRES])


def crystals() -> list[Crystal]:
    """Each is neutral, with the charges and the shares given here."""
    perovskite = [
        Sublattice("A", np.zeros((1, 3)), (1, 3), 1 / 2),
        Sublattice("B", np.full((1, 3), 0.5), (2, 5), 1 / 2),
        Sublattice("X", FACE_CENTRES[1:], (-2, -1), 1 / 6),
    ]
    fluorite = [
        Sublattice("cation", FACE_CENTRES, (2, 3), 1 / 3),
        Sublattice("anion", face_centred([0.25] * 3, [0.75] * 3), (0, -1), 11 / 12),
        Sublattice("interstitial", face_centred([0.5] * 3), (0, -1), 1 / 2),
    ]
    corners = [[1, 1, 1], [1, -1, -1], [-1, 1, -1], [-1, -1, 1]]
    octahedral = [[0.75 - sign / 8 for sign in corner] for corner in corners]
    anions = [
        [centre + way * 0.135 * sign for sign in corner] for centre, way in [(0, -1), (0.25, 1)] for corner in corners
    ]
    spinel = [
        Sublattice("tetrahedral", face_centred([0] * 3, [0.25] * 3), (1, 3), 1 / 2),
        Sublattice("octahedral", face_centred(*octahedral), (2, 3), 3 / 4),
        Sublattice("anion", face_centred(*anions), (-2, -1), 1 / 8),
    ]
    return [
        Crystal("perovskite 4×4×4", 3.9, (4, 4, 4), perovskite),
        Crystal("perovskite 3×4×5", 3.9, (3, 4, 5), perovskite),
        Crystal("fluorite 2×2×3", 5.5, (2, 2, 3), fluorite),
        Crystal("fluorite 2×3×3", 5.5, (2, 3, 3), fluorite),
        Crystal("spinel 2×2×1", 8.1, (2, 2, 1), spinel),
        Crystal("spinel 2×2×2", 8.1, (2, 2, 2), spinel),
        # The solver's constants were tuned on those above, and not on these.
        Crystal("perovskite 4×4×3", 3.9, (4, 4, 3), perovskite),
        Crystal("fluorite 2×2×4", 5.5, (2, 2, 4), fluorite),
        Crystal("spinel 3×2×1", 8.1, (3, 2, 1), spinel),
    ]


def ewald_matrix(positions: Array, box: Array) -> Array:
    """The M for which charges q in a periodic rectangular box have the energy qᵀMq (Ewald, 1921)."""
    split = 2 * REACH / box.min()
    apart = positions[:, None] - positions[None]
    # At this split, only the nearest image of each ion is within reach.
    distances = np.linalg.norm(apart - box * np.round(apart / box), axis=2)
    np.fill_diagonal(distances, inf)
    near = erfc(split * distances) / distances - 2 * split / np.sqrt(np.pi) * np.eye(len(positions))

    limits = np.ceil(REACH * split * box / np.pi).astype(int)
    steps = [step for step in itertools.product(*(range(-limit, limit + 1) for limit in limits)) if any(step)]
    waves = 2 * np.pi * np.array(steps) / box
    squares = (waves**2).sum(axis=1)
    strengths = 4 * np.pi / box.prod() * np.exp(-squares / (4 * split**2)) / squares
    phases = np.exp(1j * positions @ waves.T)
    far = ((phases * strengths) @ phases.conj().T).real
    return np.asarray(COULOMB * (near + far) / 2)


def write_lp(crystal: Crystal, path: Path) -> None:
    cells = np.array(list(itertools.product(*map(range, crystal.cells))))
    sites = [(cells[:, None] + part.sites).reshape(-1, 3) for part in crystal.sublattices]
    sizes = [len(own) for own in sites]
    matrix = ewald_matrix(crystal.edge * np.concatenate(sites), crystal.edge * np.array(crystal.cells))

    # A site's charge is base + step·x.
    base, other = np.repeat([part.charges for part in crystal.sublattices], sizes, axis=0).T
    step = other - base
    quadratic = matrix * np.outer(step, step)
    linear = 2 * step * (matrix @ base) + quadratic.diagonal()

    lines = [
        "Minimize",
        f"{base @ matrix @ base:.9f}",
        *(f"{value:+.9f} x{i}" for i, value in enumerate(linear)),
        "+ [",
    ]
    lines += [f"{4 * quadratic[i, j]:+.9f} x{i} * x{j}" for i, j in itertools.combinations(range(len(step)), 2)]
    lines += ["]/2", "Subject To"]
    for part, size, end in zip(crystal.sublattices, sizes, np.cumsum(sizes), strict=True):
        members = " + ".join(f"x{i}" for i in range(end - size, end))
        lines.append(f"{part.name}: {members} = {round(part.share_of_ones * size)}")
    lines += ["Binary", *(f"x{i}" for i in range(len(step))), "End", ""]
    path.write_text("\n".join(lines))


def measure(name: str, path: Path, flags: argparse.Namespace) -> None:
    results = [run("solve", path, "--seed", seed, "--json") for seed in range(flags.seeds)]
    energies = [result["energy"] for result in results]
    annealed = run("timings", "anneal", path, flags.long)["energy"]
    lowest = min(annealed, *energies)

    def reached(goal: float) -> str:
        return f"{sum(energy <= goal + TOLERANCE for energy in energies)} of {flags.seeds}"

    def time_to_annealed(history: list[list[float]]) -> float:
        return next((at for at, energy in history if energy <= annealed + TOLERANCE), inf)

    time = median(time_to_annealed(result["history"]) for result in results)
    beside_annealing = [f"{annealed:.3f}", reached(annealed), f"{time:.2g}" if time < inf else "-"]
    beside_lowest = [f"{lowest:.3f}", reached(lowest), f"{max(energies) - lowest:.2f}"]
    print_row(name, results[0]["n"], *beside_annealing, *beside_lowest)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", type=Path, nargs="*")
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--long", type=float, default=20, help="the seconds of plain annealing")
    flags = parser.parse_args()
    print_header(
        "Crystal", "Sites", "Annealing, eV", "Reached", "Time to it, s", "Lowest, eV", "Reached", "Worst gap, eV"
    )
    for path in flags.files:
        measure(path.name.split(".")[0], path, flags)
    with tempfile.TemporaryDirectory() as folder:
        for crystal in crystals():
            path = Path(folder) / "crystal.lp"
            write_lp(crystal, path)
            measure(crystal.name, path, flags)


if __name__ == "__main__":
    main()
