"""Every kind of output goes to logs, pipes and links, and spares read-only files.

No path here leads into /dev, where a fault could replace a node of the system's.
"""

import json
import os
import subprocess
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from programs import command, finish, refusal, run

# The words before each output's path, and the ending that a regular file needs.
OUTPUTS = [
    ("sample --steps 50 --out", ".csv"),
    ("sample --ess 50 --out", ".csv"),
    ("sample --steps 50 --plot", ".svg"),
    ("sample --steps 50 --kernel surrogate --block-size 4 --save-surrogate", ".bin"),
    ("solve --sweeps 1 --write-model", ".coo"),
    ("simulate --qasm", ".qasm"),
]
each_output = pytest.mark.parametrize("words, ending", OUTPUTS)


def in_a_file(words: str, path: Path) -> bytes:
    run(*words.split(), path)
    return path.read_bytes()


@each_output
def test_it_is_the_same_wherever_it_goes(words: str, ending: str, tmp_path: Path) -> None:
    link = tmp_path / f"dangling{ending}"
    link.symlink_to("target")
    expected = in_a_file(words, link)
    assert link.is_symlink() and (tmp_path / "target").read_bytes() == expected

    # As /dev/stdout is made.
    stdout = tmp_path / "stdout"
    stdout.symlink_to("/proc/self/fd/1")
    log = tmp_path / "log"
    for mode, kept in [("ab", b"earlier\n"), ("wb", b"")]:
        log.write_bytes(b"earlier\n")
        with log.open(mode) as file:
            subprocess.run(command(*words.split(), stdout), stdout=file, check=True, timeout=300)
        assert log.read_bytes().startswith(kept + expected)
        assert "warnings" in json.loads(log.read_bytes().removeprefix(kept + expected))

    pipe = tmp_path / "pipe"
    os.mkfifo(pipe)
    with ThreadPoolExecutor() as pool:
        received = pool.submit(subprocess.check_output, ["cat", pipe], timeout=60)
        run(*words.split(), pipe)
        assert received.result() == expected


@pytest.mark.parametrize(
    "words, name",
    [
        ("sample --steps 1e15 --out", "kept.npy"),
        ("sample --steps 1e15 --plot", "kept.svg"),
        ("sample --steps 1e15 --checkpoint", "kept"),
        ("sample --steps 1e15 --save-surrogate", "kept"),
        ("solve --seconds 1e6 --plot", "kept.svg"),
        ("solve --seconds 1e6 --write-model", "kept"),
        ("simulate --qasm", "kept"),
        ("hardware import --save-surrogate", "kept"),
        ("droplet --out", "kept.svg"),
        ("quickstart --out", "kept.svg"),
    ],
)
def test_a_read_only_file_is_refused_before_the_work(words: str, name: str, tmp_path: Path) -> None:
    path = tmp_path / name
    path.write_text("kept")
    path.chmod(0o444)
    assert "read-only" in refusal(*words.split(), path)
    assert path.read_text() == "kept"


def test_a_figure_is_checked_before_its_experiment(tmp_path: Path) -> None:
    (tmp_path / "sizes.csv").touch(0o444)
    done = finish(command("mixing", "--experiments", "sizes", "--out", tmp_path))
    assert done.returncode == 1 and done.stderr.startswith("error") and "read-only" in done.stderr


@pytest.mark.parametrize("name", ["job", "job.draws", "job.blocks"])
def test_a_checkpoint_cannot_be_a_pipe(name: str, tmp_path: Path) -> None:
    os.mkfifo(tmp_path / name)
    assert "regular file" in refusal("sample", "--checkpoint", tmp_path / "job", "--out", tmp_path / "draws.npy")
