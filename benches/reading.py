"""Shows that reading takes time and memory linear in the file: each format at one size and at ten times that."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

EDGES = 300_000
DEGREE = 10
REPEATS = 2
AS_GRAPH = ["--problem", "ising"]


def edges(count: int) -> Iterator[tuple[int, int, float]]:
    """A ring whose vertices, numbered from 1, are joined to several others at growing distances."""
    vertices = count // DEGREE
    for i in range(vertices):
        for step in range(1, DEGREE + 1):
            yield i + 1, (i + step**3) % vertices + 1, (i * step % 97 + 1) / 8


def listed(count: int, header: str, row: str, footer: str = "") -> Iterator[str]:
    yield header.format(n=count // DEGREE, m=count)
    yield from (row.format(*edge) for edge in edges(count))
    yield footer


def lp(count: int) -> Iterator[str]:
    yield from listed(count, "Minimize\n[\n", "+ {2} x[{0}] * x[{1}]\n", "] / 2\nBinaries\n")
    yield from (f"x[{i + 1}]\n" for i in range(count // DEGREE))
    yield "End\n"


def mps(count: int) -> Iterator[str]:
    yield "ROWS\n N cost\nCOLUMNS\n M 'MARKER' 'INTORG'\n"
    yield from (f" x{i + 1} cost 1\n" for i in range(count // DEGREE))
    yield from listed(count, "QUADOBJ\n", " x{} x{} {}\n", "ENDATA\n")


def frame(count: int) -> Iterator[str]:
    names = [f"# {i}" for i in range(round(count**0.5))]
    yield ",".join(["", *names]) + "\n"
    yield from (name + ",1.625" * len(names) + "\n" for name in names)


def text(lines: Callable[[int], Iterator[str]]) -> Callable[[Path, int], None]:
    def write(path: Path, count: int) -> None:
        with path.open("w") as file:
            file.writelines(lines(count))

    return write


def npz(path: Path, count: int) -> None:
    # In a process of its own, since a child's peak memory starts from its parent's.
    script = (
        "import sys, scipy.sparse as s; m = int(sys.argv[2]); n = m // 10;"
        "s.save_npz(open(sys.argv[1], 'wb'), s.random_array((n, n), density=m / n**2, rng=0, format='csr'))"
    )
    subprocess.run([sys.executable, "-c", script, path, str(count)], check=True)


def rows(header: str, row: str) -> Callable[[Path, int], None]:
    return text(lambda count: listed(count, header, row))


FORMATS: dict[str, tuple[Callable[[Path, int], None], list[str]]] = {
    "coo": (rows("# vartype=SPIN\n", "{} {} {}\n"), []),
    "lp": (text(lp), []),
    "mps": (text(mps), []),
    "dense": (text(frame), []),
    "npz": (npz, []),
    "orlib": (rows("{n} {m}\n", "{} {} {}\n"), ["--format", "orlib"]),
    "edges": (rows("{n} {m}\n", "{} {} {}\n"), AS_GRAPH),
    "edge-list": (rows("", "v{} v{} {{'weight': {}}}\n"), AS_GRAPH),
    "edge-table": (rows("source,target,weight\n", "v{},v{},{}\n"), AS_GRAPH),
    "dimacs": (rows("p edge {n} {m}\n", "e {} {} {}\n"), AS_GRAPH),
}


def cost(path: Path, flags: list[str]) -> tuple[float, float]:
    """The seconds and the peak megabytes of a run that reads a model and does not search."""
    program = Path(os.environ["ISOWEIGHT_EXAMPLES"]) / "solve"
    start = time.perf_counter()
    arguments = [program, path, *flags, "--sweeps", "0", "--threads", "1"]
    child = subprocess.Popen([*map(str, arguments)], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(child.pid, 0)
    if status:
        raise RuntimeError(f"{path} was not read")
    return time.perf_counter() - start, usage.ru_maxrss / 1024


def main() -> None:
    print("| Format | File, MB | Seconds | Peak, MB | Time over a tenth's | Memory over a tenth's |")
    print("|---|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        for name, (write, flags) in FORMATS.items():
            path = Path(folder) / name
            costs = []
            for count in (EDGES, 10 * EDGES):
                write(path, count)
                costs.append(min(cost(path, flags) for _ in range(REPEATS)))
            (short, small), (long, large) = costs
            size = path.stat().st_size / 2**20
            print(f"| `{name}` | {size:.0f} | {long:.1f} | {large:.0f} | {long / short:.1f} | {large / small:.1f} |")
            path.unlink()


if __name__ == "__main__":
    main()
