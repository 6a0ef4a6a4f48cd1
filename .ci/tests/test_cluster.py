"""MPI ranks on this machine alone."""

import json
import struct
import zlib

import pytest
from programs import command, finish, report, run

FLAGS = ["--block-size", 8, "--chains", 5, "--steps", 2000, "--seed", 3, "--threads", 1]
LAUNCH = ["mpiexec.mpich", "-launcher", "fork", "-hosts", "localhost"]


def on(ranks, *arguments):
    return [*LAUNCH, "-n", str(ranks), *command("cluster", *FLAGS, *arguments)]


@pytest.mark.parametrize("kernel", ["paper", "surrogate", "auto"])
def test_any_number_of_ranks_gives_the_draws_of_one_process(kernel, tmp_path):
    alone = run("sample", *FLAGS, "--kernel", kernel, "--out", tmp_path / "alone.npy")
    for ranks in (1, 2, 3):
        shared = report(on(ranks, "--kernel", kernel, "--out", tmp_path / f"{ranks}.npy"))
        assert (tmp_path / f"{ranks}.npy").read_bytes() == (tmp_path / "alone.npy").read_bytes()
        assert (shared["ranks"], shared["ess"], shared["r_hat"]) == (ranks, alone["ess"], alone["r_hat"])


def test_a_failure_on_one_rank_ends_the_job_with_its_message(tmp_path):
    done = finish([*on(2), ":", "-n", "1", *command("cluster", tmp_path / "absent.coo", *FLAGS)])
    assert done.returncode != 0 and "rank 2" in done.stderr and "absent.coo" in done.stderr


def test_a_rerun_reuses_finished_blocks(tmp_path):
    flags = ["--kernel", "paper", "--checkpoint", tmp_path / "job"]
    first, second = report(on(2, *flags)), report(on(3, *flags))
    assert (first["blocks_reused"], second["blocks_reused"]) == (0, 16)
    assert first["mean_energy"] == second["mean_energy"]


def test_reused_blocks_are_not_trained_again(tmp_path):
    """Training again would give the same bits, so one stored parameter is marked."""
    flags, path = ["--kernel", "paper", "--checkpoint", tmp_path / "job"], tmp_path / "job.blocks"
    report(on(2, *flags))
    data, mark = path.read_bytes(), struct.pack("<f", 0.125)
    end = 8 + int.from_bytes(data[:8], "little")
    header, value = json.loads(data[8:end]), data[end:-4] + mark
    assert not data.endswith(mark)
    envelope = json.loads(header["__metadata__"]["isoweight"])
    summed = f"checkpoint\n{envelope['version']}\n{envelope['metadata']}\nvalue\n{len(value)}\n".encode() + value
    header["__metadata__"]["isoweight"] = json.dumps(envelope | {"checksum": zlib.crc32(summed)})
    text = json.dumps(header).encode()
    path.write_bytes(len(text).to_bytes(8, "little") + text + value)
    report(on(3, *flags))
    assert path.read_bytes().endswith(value)
