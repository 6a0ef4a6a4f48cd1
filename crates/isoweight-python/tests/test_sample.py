"""Draws: their law, their forms, and that they are the command's."""

import json
import os
import pickle
import subprocess
from pathlib import Path

import arviz
import dimod
import isoweight
import numpy as np
import pytest
from reference import energies, states

KERNELS = "auto paper surrogate classical-surrogate kawasaki kawasaki-local block-boltzmann block-heat-bath".split()
EXAMPLES = os.environ.get("ISOWEIGHT_EXAMPLES")
short_runs = pytest.mark.filterwarnings("ignore::isoweight.IsoweightWarning")


@pytest.mark.parametrize("kernel", KERNELS)
def test_every_kernel_draws_from_the_boltzmann_law(matrix, kernel):
    beta = 0.1
    sampled = isoweight.sample(matrix, 3, beta=beta, ess=4000, kernel=kernel, block_size=4)
    every = states(8, 3)
    weights = np.exp(-beta * energies(matrix, every))
    assert sampled.draws.dtype == np.uint8 and (sampled.draws.sum(axis=2) == 3).all()
    assert sampled.energies == pytest.approx(energies(matrix, sampled.draws))
    # Four standard errors of a share, at that effective sample size.
    assert sampled.draws.mean(axis=(0, 1)) == pytest.approx(weights @ every / weights.sum(), abs=0.032)
    assert sampled.diagnostics["kernel"] == kernel and sampled.diagnostics["goal"]["reached"]


@short_runs
@pytest.mark.skipif(EXAMPLES is None, reason="ISOWEIGHT_EXAMPLES does not locate the built examples")
@pytest.mark.parametrize(
    "settings",
    [{"steps": 300, "thin": 7, "chains": 3}, {"ess": 200}, {"steps": 300, "kernel": "surrogate", "block_size": 4}],
)
def test_a_seed_gives_the_draws_of_the_command(tmp_path, settings):
    matrix = np.random.default_rng(1).normal(size=(12, 12))
    bqm = dimod.BQM(matrix, "BINARY").relabel_variables({i: f"v{i}" for i in range(12)}).change_vartype("SPIN")
    np.save(tmp_path / "model.npy", matrix)
    (tmp_path / "model.json").write_text(json.dumps(bqm.to_serializable()))
    settings = settings | {"k": 5, "beta": 0.4, "seed": 9}
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in settings.items()]
    for model, path in [(matrix, tmp_path / "model.npy"), (bqm, tmp_path / "model.json")]:
        subprocess.run([Path(EXAMPLES) / "sample", path, *flags, "--out", tmp_path / "draws.npy"], check=True)
        for source in [model, path]:
            assert np.array_equal(isoweight.sample(source, **settings).draws, np.load(tmp_path / "draws.npy"))


@short_runs
def test_a_saved_surrogate_gives_the_same_draws_and_fits_only_its_model(matrix, tmp_path):
    path = tmp_path / "surrogate.safetensors"
    trained = isoweight.sample(matrix, 3, steps=200, kernel="paper", block_size=4, save_surrogate=path)
    assert np.array_equal(isoweight.sample(matrix, 3, steps=200, load_surrogate=path).draws, trained.draws)
    with pytest.raises(ValueError):
        isoweight.sample(np.eye(9), 3, load_surrogate=path)
    with pytest.raises(FileNotFoundError):
        isoweight.sample(matrix, 3, load_surrogate=tmp_path / "missing")


def test_an_output_may_not_be_the_model(matrix, tmp_path):
    path = tmp_path / "model.npy"
    np.save(path, matrix)
    with pytest.raises(ValueError, match="overwritten"):
        isoweight.sample(path, 3, save_surrogate=path)


def test_draws_reach_pandas_and_arviz_with_their_labels():
    labels = [(0, "a"), (0, "b"), (1, "a"), (1, "b")]
    sampled = isoweight.sample({(label, label): value for value, label in enumerate(labels)}, 2, steps=2000)
    sampled = pickle.loads(pickle.dumps(sampled))
    frame = sampled.to_pandas()
    assert list(frame.columns) == labels and np.shares_memory(frame.to_numpy(), sampled.draws)
    assert list(frame.loc[(2, 17)]) == list(sampled.draws[2, 17])

    data = sampled.to_arviz()
    assert np.array_equal(data.posterior["x"].sel(variables="(1, 'a')"), sampled.draws[:, :, 2])
    assert float(arviz.ess(data)["energy"]) == pytest.approx(sampled.ess, rel=1e-6)


def test_a_doubt_is_a_warning(matrix):
    with pytest.warns(isoweight.IsoweightWarning) as caught:
        sampled = isoweight.sample(matrix, 3, ess=1e6, seconds=0)
    assert [str(warning.message) for warning in caught] == sampled.warnings
    assert "time limit" in sampled.warnings[-1] and sampled.to_pandas().shape == (0, 8)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"ess": 100, "steps": 100}, "`ess` and `steps`"),
        ({"steps": 1e15}, "1 GiB"),
        ({"kernel": "gibbs"}, "kawasaki"),
        ({"beta": float("nan")}, "NaN"),
        ({"chains": 0}, "chains"),
        ({"chains": 1e12, "steps": 0}, "chains"),
        ({"thin": 0}, "thin"),
        ({"kernel": "paper", "block_size": 0}, "block"),
    ],
)
def test_bad_settings_are_refused(matrix, settings, message):
    with pytest.raises(ValueError, match=message):
        isoweight.sample(matrix, 3, **settings)
