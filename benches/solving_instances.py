"""Writes a graph of each kind that the solver is measured on, and their table for `solving.py`."""

import argparse
import csv
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations
from pathlib import Path

import numpy as np
from numpy.random import Generator
from scipy.spatial import Delaunay

Edges = dict[tuple[int, int], int]


@dataclass
class Instance:
    name: str
    edges: Edges
    problem: str
    weight: int | None = None
    """Half of the vertices, if it is not given."""
    optimum: int | None = None


def pair(i: int | np.integer, j: int | np.integer) -> tuple[int, int]:
    return (int(min(i, j)), int(max(i, j)))


def mesh(vertices: int, rng: Generator) -> Edges:
    triangles = Delaunay(rng.random((vertices, 2))).simplices.tolist()
    return {pair(i, j): 1 for triangle in triangles for i, j in combinations(triangle, 2)}


def torus(side: int, rng: Generator) -> Edges:
    sites = np.arange(side * side).reshape(side, side)
    bonds = [bond for axis in (0, 1) for bond in zip(sites.flat, np.roll(sites, 1, axis).flat, strict=True)]
    return {pair(i, j): int(rng.choice([-1, 1])) for i, j in bonds}


def random_graph(vertices: int, count: int, rng: Generator) -> Edges:
    edges: Edges = {}
    while len(edges) < count:
        i, j = rng.choice(vertices, 2, replace=False)
        edges[pair(i, j)] = 1
    return edges


def planar(vertices: int, rng: Generator) -> Edges:
    """Each new vertex splits a random face, which makes hubs of the early ones."""
    first, second, third, *others = rng.permutation(vertices)
    faces = [(first, second, third)]
    edges = {pair(i, j): 1 for i, j in combinations(faces[0], 2)}
    for vertex in others:
        face = faces.pop(rng.integers(len(faces)))
        faces += [(i, j, vertex) for i, j in combinations(face, 2)]
        edges |= {pair(corner, vertex): 1 for corner in face}
    return edges


def hidden_clique(vertices: int, size: int, density: float, rng: Generator) -> Edges:
    """The clique's members lose other edges, until their degrees are below the usual."""
    clique = set(rng.choice(vertices, size, replace=False))
    degree_to_lose = 2 * (1 - density) * (size - 1)
    chances = [density, density - degree_to_lose / (vertices - size), 1.0]
    pairs = combinations(range(vertices), 2)
    return {(i, j): 1 for i, j in pairs if rng.random() < chances[(i in clique) + (j in clique)]}


def instances(rng: Generator) -> Iterator[Instance]:
    yield Instance("mesh30000", mesh(30_000, rng), "min-cut")
    yield Instance("torus10000", torus(100, rng), "max-cut")
    yield Instance("random4000", random_graph(4000, 12_000, rng), "max-cut")
    yield Instance("planar3000", planar(3000, rng) | planar(3000, rng), "max-cut")
    size = 30
    yield Instance("clique400", hidden_clique(400, size, 0.75, rng), "densest", size, size * (size - 1) // 2)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seed", type=int, default=0)
    flags = parser.parse_args()

    flags.folder.mkdir(parents=True, exist_ok=True)
    with (flags.folder / "instances.tsv").open("w", newline="") as file:
        table = csv.writer(file, delimiter="\t")
        table.writerow(["file", "n", "k", "problem", "value", "status"])
        for instance in instances(np.random.default_rng(flags.seed)):
            vertices = 1 + max(j for _, j in instance.edges)
            rows = [f"{i + 1} {j + 1} {weight}\n" for (i, j), weight in sorted(instance.edges.items())]
            (flags.folder / instance.name).write_text(f"{vertices} {len(rows)}\n" + "".join(rows))
            status = "unconfirmed" if instance.optimum is None else "optimum"
            weight = instance.weight or vertices // 2
            table.writerow([instance.name, vertices, weight, instance.problem, instance.optimum, status])


if __name__ == "__main__":
    main()
