"""Results as Qiskit writes them train the same networks, and the wrong bit order is noticed."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pytest
from programs import run
from qiskit import qasm2
from qiskit.primitives import BitArray, StatevectorSampler
from qiskit.result import Counts, QuasiDistribution

Spelling = Callable[[BitArray], object]


def probabilities(shots: BitArray) -> QuasiDistribution:
    return QuasiDistribution({key: count / shots.num_shots for key, count in shots.get_counts().items()})


SPELLINGS: dict[str, Spelling] = {
    "integers": BitArray.get_int_counts,
    "hexadecimal": lambda shots: Counts(shots.get_counts()).hex_outcomes(),
    "registers": lambda shots: Counts(shots.get_int_counts(), creg_sizes=[["a", 1], ["b", 3]], memory_slots=4),
    "strings": BitArray.get_bitstrings,
    "booleans": lambda shots: shots.to_bool_array().tolist(),
    "probabilities": probabilities,
}


class Device:
    """An exported folder, and the shots of each of its circuits."""

    def __init__(self, folder: Path) -> None:
        model = folder / "ring.coo"
        terms = [f"{i} {i} {0.3 * i - 1}\n{i} {(i + 1) % 8} {(-1) ** (i // 3)}\n" for i in range(8)]
        model.write_text("# vartype=SPIN\n" + "".join(terms))
        self.flags = (model, "--k", 4, "--block-size", 4, "--shots", 2000, "--dir", folder)
        run("hardware", "export", *self.flags)

        self.shots: dict[Path, BitArray] = {}
        for seed, entry in enumerate(json.loads((folder / "manifest.json").read_text())["circuits"]):
            job = StatevectorSampler(seed=seed).run([qasm2.load(folder / entry["qasm"])], shots=entry["shots"])
            self.shots[folder / entry["counts"]] = job.result()[0].data.c
        self.plain = self.load(BitArray.get_counts)

    def load(self, spell: Spelling, *flags: str) -> dict[str, Any]:
        for path, shots in self.shots.items():
            path.write_text(json.dumps(spell(shots)))
        return dict(run("hardware", "import", *self.flags, *flags))


@pytest.fixture(scope="module")
def device(tmp_path_factory: pytest.TempPathFactory) -> Device:
    return Device(tmp_path_factory.mktemp("circuits"))


@pytest.mark.parametrize("name", SPELLINGS)
def test_each_spelling_gives_the_same_report(name: str, device: Device) -> None:
    assert device.load(SPELLINGS[name]) == device.plain


def test_qubit_0_on_the_left_is_warned_of_until_the_flag_is_given(device: Device) -> None:
    def as_braket(shots: BitArray) -> dict[str, int]:
        return {key[::-1]: count for key, count in shots.get_counts().items()}

    assert "--bit-order" not in str(device.plain["warnings"])
    assert "--bit-order left" in str(device.load(as_braket)["warnings"])
    assert device.load(as_braket, "--bit-order", "left") == device.plain | {"bit_order": "left"}
