"""Problems with groups, from dimod and from real crystals."""

import csv
import math

import dimod
import numpy as np
import pytest
from programs import DATA, needs_data, run

CRYSTALS = ["FeSbO4", "LixCoO2", "spinel"]


def constrained_model():
    rng = np.random.default_rng(0)
    x = [dimod.Binary(f"x{i}") for i in range(11)]
    model = dimod.CQM()
    pairs = sum(rng.normal() * x[i] * x[j] for i in range(11) for j in range(i))
    model.set_objective(pairs + sum(rng.normal() * each for each in x) + 2)
    model.add_discrete(["x0", "x1", "x2"], label="colour")
    model.add_constraint(sum(x[3:9]) <= 3, label="outer")
    model.add_constraint(-2 * sum(x[3:6]) + 1 <= -1, label="inner")
    model.add_constraint(x[9] == 1, label="kept")
    return model


@pytest.mark.parametrize("kernel", ["auto", "kawasaki", "kawasaki-local", "block-boltzmann", "paper", "surrogate"])
def test_a_constrained_model_of_dimod_is_solved_and_sampled(kernel, tmp_path):
    model, path = constrained_model(), tmp_path / "model.lp"
    path.write_text(dimod.lp.dumps(model))
    energies = dimod.ExactCQMSolver().sample_cqm(model).filter(lambda row: row.is_feasible).record.energy
    assert run("solve", path)["energy"] == pytest.approx(energies.min())

    result = run("sample", path, "--kernel", kernel, "--out", tmp_path / "draws.npy")
    exact = np.average(energies, weights=np.exp(-0.5 * energies))
    assert abs(result["mean_energy"] - exact) < 4 * result["mcse"]
    for draw in np.unique(np.load(tmp_path / "draws.npy").reshape(-1, 11), axis=0):
        assert model.check_feasible(dict(zip(model.variables, draw.astype(int), strict=True)))


@needs_data
@pytest.mark.parametrize("name", CRYSTALS)
def test_a_crystal_is_solved_to_its_listed_energy(name):
    file = f"crystals/{name}.lp.gz"
    with (DATA / "known_values.tsv").open() as table:
        listed = next(float(row["value"]) for row in csv.DictReader(table, delimiter="\t") if row["file"] == file)
    assert run("solve", DATA / file, "--sweeps", 1_000_000)["energy"] <= listed + 1e-4


@needs_data
def test_kernels_agree_on_a_crystal():
    flags = [DATA / "crystals/spinel.lp.gz", "--beta", 0.3, "--block-size", 10]
    auto, *others = (run("sample", *flags, "--kernel", kernel) for kernel in ["auto", "kawasaki", "surrogate"])
    for other in others:
        assert abs(other["mean_energy"] - auto["mean_energy"]) < 4 * math.hypot(other["mcse"], auto["mcse"])
