"""Kills, Ctrl-C and failed writes lose nothing that was saved."""

import json
import random
import resource
import signal
import subprocess
import time

import numpy as np
import pytest
from programs import command, refusal, run


@pytest.mark.parametrize(
    "flags",
    [
        ["--kernel", "paper", "--steps", 8_000_000, "--thin", 500, "--block-size", 12],
        ["--kernel", "auto", "--steps", 800_000, "--thin", 500],
        ["--ess", 30_000, "--beta", 4],
    ],
    ids=["paper", "auto", "goal"],
)
def test_a_run_killed_at_random_moments_gives_the_same_draws(flags, tmp_path):
    started = time.monotonic()
    run("sample", *flags, "--out", tmp_path / "whole.npy")
    duration, rng, kills = time.monotonic() - started, random.Random(0), 0
    words = command("sample", *flags, "--out", tmp_path / "cut.npy", "--checkpoint", tmp_path / "job")
    for attempt in range(1, 100):
        try:
            subprocess.run(words, check=True, capture_output=True, timeout=rng.random() * duration * attempt / 10)
            break
        except subprocess.TimeoutExpired:
            kills += 1
    assert kills > 0
    assert (tmp_path / "cut.npy").read_bytes() == (tmp_path / "whole.npy").read_bytes()


def interrupted(words, checkpoint):
    """The report of a run that gets Ctrl-C once it has saved."""
    with subprocess.Popen(words, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        while process.poll() is None and not checkpoint.exists():
            time.sleep(0.05)
        process.send_signal(signal.SIGINT)
        return json.loads(process.communicate(timeout=60)[0])


def test_ctrl_c_keeps_what_was_drawn(tmp_path):
    flags = ["--kernel", "kawasaki", "--steps", 10**12, "--burn-in", 0, "--thin", 1000]
    words = command("sample", *flags, "--out", tmp_path / "draws.npy", "--checkpoint", tmp_path / "job")
    result = interrupted(words, tmp_path / "job")
    assert result["draws"] > 0 and np.load(tmp_path / "draws.npy").shape == (4, result["draws"], 64)
    assert "stopped early" in result["warnings"][0]


def test_ctrl_c_keeps_what_was_drawn_towards_a_goal(tmp_path):
    words = command("sample", "--ess", "1e9", "--out", tmp_path / "draws.npy", "--checkpoint", tmp_path / "job")
    result = interrupted(words, tmp_path / "job")
    assert result["draws"] > 0 and np.load(tmp_path / "draws.npy").shape == (result["chains"], result["draws"], 64)
    assert (result["goal"]["reached"], result["goal"]["ended_by"]) == (False, "cancelled")


@pytest.mark.parametrize("flag", ["--out", "--save-surrogate", "--checkpoint"])
def test_a_write_that_finds_no_room_leaves_the_last_good_file(flag, tmp_path):
    def no_room():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (4096, 4096))

    flags = ["--kernel", "paper", "--block-size", 4, "--burn-in", 10, flag, tmp_path / "kept.npy"]
    run("sample", *flags, "--steps", 1000)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    assert "kept.npy" in refusal("sample", *flags, "--steps", 2000, preexec_fn=no_room)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before
