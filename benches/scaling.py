"""Time and peak memory of each stage as models grow."""

import tempfile
from pathlib import Path

import numpy as np
from ours import print_header, print_row, run

STAGES = ["read", "partition", "tune", "sample", "solve"]


def main() -> None:
    print_header("Model", *(f"{stage}, s" for stage in STAGES), "peak, MB")
    with tempfile.TemporaryDirectory() as folder:
        paths = {f"3-regular, N = {size:,}": Path(folder) / f"{size}.coo" for size in (100_000, 300_000, 1_000_000)}
        for path in paths.values():
            run("timings", "write", path.stem, path)
        paths["dense, N = 10,000"] = Path(folder) / "dense.npy"
        np.save(
            paths["dense, N = 10,000"],
            np.random.default_rng(0).standard_normal((10_000, 10_000), dtype=np.float32) / 100,
        )
        for name, path in paths.items():
            result = run("timings", "stages", path)
            print_row(name, *(f"{result[stage]:.2f}" for stage in STAGES), f"{result['peak_megabytes']:.0f}")
    print()
    print_header(
        "Groups of 4",
        "pose, s",
        "tune, s",
        "a move of auto, ns",
        "a random swap, ns",
        "the same under one K, ns",
        "solve, s",
        "peak, MB",
    )
    for groups in (100, 1000, 10_000, 100_000):
        result = run("timings", "potts", groups)
        seconds = [f"{result[stage]:.3f}" for stage in ("pose", "tune", "solve")]
        swaps = [f"{1e9 * result[kind]:.0f}" for kind in ("auto_move", "swap", "swap_with_one_k")]
        print_row(f"{groups:,}", *seconds[:2], *swaps, seconds[2], f"{result['peak_megabytes']:.0f}")
    print()
    print_header("N", "blocks", "the paper's pipeline, s", "a block, s", "peak, MB")
    for size in (512, 5120):
        result = run("timings", "paper", size, 2)
        seconds, blocks = result["seconds"], result["blocks"]
        print_row(size, blocks, f"{seconds:.0f}", f"{seconds / blocks:.2f}", f"{result['peak_megabytes']:.0f}")


if __name__ == "__main__":
    main()
