"""The manual's line on loading draws into ArviZ works as it is written."""

import re
from pathlib import Path

import arviz as az
import numpy as np
import pytest
from programs import run

MANUAL = Path(__file__).parents[2] / "docs" / "files.md"


def test_arviz_finds_our_figures_in_our_draws(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    # With one field and no couplings, the energy is the first variable.
    model = tmp_path / "model.coo"
    model.write_text("# vartype=BINARY\n0 0 1\n" + "".join(f"{i} {i} 0\n" for i in range(1, 6)))
    flags = "--k 3 --kernel kawasaki --chains 3 --steps 2000".split()
    ours = run("sample", model, *flags, "--out", tmp_path / "X.npy")

    (line,) = re.findall(r"`(az\.[^`]*np\.load[^`]*)`", MANUAL.read_text())
    monkeypatch.chdir(tmp_path)
    draws = eval(line, {"az": az, "np": np, "path": "X.npy"})

    assert (draws.sizes["chain"], draws.sizes["draw"]) == (3, 2000)
    assert len(az.summary(draws)) == 6
    assert float(draws["x"][:, :, 0].mean()) == pytest.approx(ours["mean_energy"])
    assert float(az.ess(draws)["x"][0]) == pytest.approx(ours["ess"], rel=1e-6)
