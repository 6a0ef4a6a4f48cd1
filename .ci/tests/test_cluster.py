"""MPI ranks on this machine alone."""

import json
import os
import signal
import struct
import subprocess
import sys
import time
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


@pytest.mark.parametrize("kernel", ["surrogate", "auto"])
def test_ranks_keep_groups(kernel, tmp_path):
    (tmp_path / "groups.csv").write_text("variable,group\n" + "".join(f"{i},g{i % 2}\n" for i in range(60)))
    flags = ["--kernel", kernel, "--groups", tmp_path / "groups.csv", "--count", "g0=9", "--count", "g1=4..7"]
    run("sample", *FLAGS, *flags, "--out", tmp_path / "alone.npy")
    report(on(3, *flags, "--out", tmp_path / "shared.npy"))
    assert (tmp_path / "shared.npy").read_bytes() == (tmp_path / "alone.npy").read_bytes()


def test_a_failure_on_one_rank_ends_the_job_with_its_message(tmp_path):
    done = finish([*on(2), ":", "-n", "1", *command("cluster", tmp_path / "absent.coo", *FLAGS)])
    assert done.returncode != 0 and "rank 2" in done.stderr and "absent.coo" in done.stderr


def test_a_goal_is_refused_on_several_ranks():
    done = finish([*LAUNCH, "-n", "2", *command("cluster", "--ess", 100, "--threads", 1)])
    assert done.returncode != 0 and "--ess runs in one process" in done.stderr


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


def kill_after_next_save(words, checkpoint):
    def version():
        return checkpoint.stat().st_mtime_ns if checkpoint.exists() else None

    before = version()
    with subprocess.Popen(words, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, start_new_session=True) as job:
        while job.poll() is None and version() == before:
            time.sleep(0.02)
        assert job.poll() is None, "the job ended before it could be killed"
        os.killpg(job.pid, signal.SIGKILL)
    # The launcher gives each rank a session of its own, and ends them when it finds itself alone.
    while finish(["pgrep", "-f", str(checkpoint)]).returncode == 0:
        time.sleep(0.02)


@pytest.mark.parametrize("kernel, steps", [("auto", 4_000_000), ("kawasaki", 100_000_000)])
def test_a_killed_job_resumes_on_other_ranks_to_the_same_draws(kernel, steps, tmp_path):
    flags = ["--kernel", kernel, "--chains", 3, "--steps", steps, "--thin", steps // 1000]
    whole = run("sample", *flags, "--out", tmp_path / "whole.npy")
    flags += ["--threads", 1, "--out", tmp_path / "cut.npy", "--checkpoint", tmp_path / "job"]
    for ranks in (2, 4):
        kill_after_next_save([*LAUNCH, "-n", str(ranks), *command("cluster", *flags)], tmp_path / "job")
    assert not (tmp_path / "cut.npy").exists()
    resumed = report([*LAUNCH, "-n", "3", *command("cluster", *flags)])
    assert (tmp_path / "cut.npy").read_bytes() == (tmp_path / "whole.npy").read_bytes()
    assert (resumed["ess"], resumed["worst"]) == (whole["ess"], whole["worst"])


def test_ranks_that_run_out_of_time_stop_at_one_step(tmp_path):
    flags = ["--chains", 3, "--burn-in", 10, "--thin", 100, "--threads", 1]
    limited = ["--steps", 10**12, "--seconds", 1.5, "--out", tmp_path / "cut.npy"]
    stopped = report([*LAUNCH, "-n", "2", *command("cluster", *flags, *limited)])
    assert "time limit" in stopped["warnings"][0] and stopped["draws"] > 0
    run("sample", *flags, "--steps", stopped["steps"], "--out", tmp_path / "whole.npy")
    assert (tmp_path / "cut.npy").read_bytes() == (tmp_path / "whole.npy").read_bytes()


def test_a_checkpoint_of_another_run_is_left_alone(tmp_path):
    report(on(2, "--checkpoint", tmp_path / "job"))
    first = (tmp_path / "job").read_bytes()
    assert report(on(2, "--thin", 2, "--checkpoint", tmp_path / "job"))["draws"] == 1000
    assert (tmp_path / "job").read_bytes() == first


def test_the_memory_of_a_rank_does_not_grow_with_the_draws(tmp_path):
    measure = (
        "import resource, subprocess, sys;"
        "subprocess.run(sys.argv[1:], check=True, capture_output=True);"
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )

    def peak(steps):
        flags = ["--kernel", "kawasaki", "--steps", steps, "--threads", 1, "--out", tmp_path / "draws.npy"]
        return int(finish([sys.executable, "-c", measure, *LAUNCH, "-n", "2", *command("cluster", *flags)]).stdout)

    # Both fill the traces equally. Were the draws kept, the second would hold 200 MB more.
    assert peak(2**20) < 1.3 * peak(2**18)
