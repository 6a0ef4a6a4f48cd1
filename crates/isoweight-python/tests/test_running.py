"""Threads, processes, Ctrl-C and progress. Long work is endless here, so a failure shows as a timeout."""

import io
import multiprocessing
import signal
import subprocess
import sys
import types

import isoweight
import joblib
import numpy as np
import pytest

pytestmark = pytest.mark.filterwarnings("ignore::isoweight.IsoweightWarning")
MODEL = np.random.default_rng(0).normal(size=(40, 40))
PATIENCE = 60


def python(code):
    start = "import isoweight, numpy, sys; model = numpy.random.default_rng(0).normal(size=(40, 40))\n"
    return subprocess.Popen([sys.executable, "-c", start + code], stdout=subprocess.PIPE, stderr=subprocess.PIPE)


def draws(seed):
    return isoweight.sample(MODEL[:8, :8], 4, steps=100, seed=seed, kernel="surrogate", block_size=4).draws


@pytest.mark.parametrize("backend", ["loky", "threading"])
def test_joblibs_workers_give_the_same_draws(backend):
    found = joblib.Parallel(2, backend=backend, timeout=PATIENCE)(joblib.delayed(draws)(seed) for seed in range(2))
    assert np.array_equal(found, [draws(0), draws(1)]) and not np.array_equal(*found)


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_process_that_was_forked_after_a_call_works():
    before = draws(0)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert np.array_equal(pool.apply_async(draws, [0]).get(PATIENCE), before)


@pytest.mark.parametrize("call", ["solve(model, 20, seconds=1e6", "sample(model, 20, steps=1e12, thin=1e9"])
def test_ctrl_c_interrupts(call):
    with python(f"isoweight.{call}, progress=True)") as process:
        try:
            assert process.stderr.read(1) == b"\r"
            process.send_signal(signal.SIGINT)
            assert b"KeyboardInterrupt" in process.communicate(timeout=PATIENCE)[1]
        finally:
            process.kill()


def test_other_threads_run_meanwhile():
    code = """
import os, threading, time
threading.Thread(target=lambda: isoweight.solve(model, 20, seconds=1e6), daemon=True).start()
for _ in range(20):
    time.sleep(0.01)
os._exit(7)
"""
    with python(code) as process:
        try:
            assert process.wait(PATIENCE) == 7
        finally:
            process.kill()


def test_only_numpy_is_imported():
    code = "isoweight.solve(model, 2); print({'scipy', 'pandas', 'dimod', 'sklearn', 'networkx'} & set(sys.modules))"
    assert python(code).communicate(timeout=PATIENCE)[0].strip() == b"set()"


class Terminal(io.StringIO):
    def isatty(self):
        return True


def test_progress_shows_in_a_terminal_and_a_notebook_but_not_in_a_log(monkeypatch):
    def shown(stderr, **settings):
        monkeypatch.setattr(sys, "stderr", stderr)
        monkeypatch.setattr(sys, "stdout", io.StringIO())
        isoweight.solve(MODEL, 20, seconds=0.6, threads=1, **settings)
        return ["solving" in stream.getvalue() for stream in (sys.stdout, sys.stderr)]

    monkeypatch.setattr("isoweight._attendant._QUIET_SECONDS", 0)
    assert shown(Terminal()) == [False, True]
    assert shown(Terminal(), progress=False) == shown(io.StringIO()) == [False, False]
    shell = types.SimpleNamespace(kernel=None)
    monkeypatch.setitem(sys.modules, "IPython", types.SimpleNamespace(get_ipython=lambda: shell))
    assert shown(io.StringIO()) == [True, False]
