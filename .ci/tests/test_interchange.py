"""Our files in other libraries, and theirs in ours."""

import json

import dimod
import numpy as np
import pandas as pd
import pytest
import scipy.io
import scipy.sparse
from dimod.serialization import coo
from programs import DATA, needs_data, refusal, run


def from_coo(path):
    return coo.loads(path.read_text())


def from_json(path):
    return dimod.BQM.from_serializable(json.loads(path.read_text()))


def from_qbsolv(path):
    lines = [line.split() for line in path.read_text().splitlines() if line.strip()[:1] not in ("", "c")]
    model = dimod.BQM(int(lines[0][3]), "BINARY")
    model.update(dimod.BQM.from_qubo({(int(i), int(j)): float(value) for i, j, value in lines[1:]}))
    return model


def from_mtx(path):
    matrix = scipy.sparse.coo_array(scipy.io.mmread(path))
    model = dimod.BQM(matrix.shape[0], "BINARY")
    model.update(dimod.BQM.from_qubo(dict(matrix.todok().items())))
    return model.relabel_variables({i: i + 1 for i in model.variables}, inplace=False)


def from_lp(path):
    problem = dimod.lp.load(str(path))
    linear = dict.fromkeys(problem.variables, 0) | dict(problem.objective.linear)
    return dimod.BQM(linear, dict(problem.objective.quadratic), problem.objective.offset, "BINARY")


def from_csv(path):
    return dimod.BQM(np.loadtxt(path, delimiter=","), "BINARY")


def assert_same(ours, theirs):
    assert (ours.vartype, set(ours.variables)) == (theirs.vartype, set(theirs.variables))
    states = np.random.default_rng(0).choice(sorted(ours.vartype.value), (20, ours.num_variables))
    samples = (states, list(ours.variables))
    np.testing.assert_allclose(ours.energies(samples), theirs.energies(samples), rtol=1e-11, atol=1e-11)


@needs_data
@pytest.mark.parametrize(
    "name, reader",
    [
        *((f"coo/{name}", from_coo) for name in ("ac3_00.txt", "bqp50_01.qubo", "chimera_2048.01.qubo")),
        *((f"dimod/{name}.json", from_json) for name in ("a", "a_labels", "a_spin")),
        *((f"qbsolv/{name}.qubo", from_qbsolv) for name in ("factoring", "smallestTest")),
        *((f"mtx/{name}.mtx", from_mtx) for name in ("GD97_b", "Pd", "bcspwr01")),
        ("dimod/a_k2.lp", from_lp),
        ("dense/qubo_matrix.csv", from_csv),
        ("dimod/a.coo", from_coo),
    ],
)
def test_we_read_what_they_read_and_dimod_reads_it_back(name, reader, tmp_path):
    path = DATA / "formats" / name
    for copy in ("copy.json", "copy.coo"):
        run("solve", path, "--sweeps", 0, "--write-model", tmp_path / copy)
    ours = from_json(tmp_path / "copy.json")
    assert_same(ours, reader(path))
    # dimod's COO has no offset and no names.
    listed = from_coo(tmp_path / "copy.coo")
    listed.offset = ours.offset
    assert_same(ours, listed.relabel_variables(dict(zip(sorted(listed.variables), ours.variables, strict=True))))


@needs_data
def test_a_binary_model_file_is_refused_with_advice():
    assert "to_serializable" in refusal("solve", DATA / "formats/dimod/a_v2.bqm")


def test_draws_load_in_numpy_and_pandas_with_their_labels(tmp_path):
    model = dimod.BQM({"a,b": 1, "=1+1": -0.5, "é": 0.25, "z": 0}, {("a,b", "é"): -2}, 3, "BINARY")
    (tmp_path / "model.json").write_text(json.dumps(model.to_serializable()))
    for name in ("draws.npy", "draws.csv"):
        result = run("sample", tmp_path / "model.json", "--k", 2, "--steps", 500, "--out", tmp_path / name)
    array, frame = np.load(tmp_path / "draws.npy"), pd.read_csv(tmp_path / "draws.csv", index_col=["chain", "draw"])
    assert (array.dtype, array.shape) == (np.uint8, (4, 500, 4))
    np.testing.assert_array_equal(frame.to_numpy(), array.reshape(-1, 4))
    labels = [name.removeprefix("'") for name in frame.columns]
    assert model.energies((frame.to_numpy(), labels)).mean() == pytest.approx(result["mean_energy"])
