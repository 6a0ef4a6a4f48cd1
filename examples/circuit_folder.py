"""Reads the folder that `hardware export` wrote, and saves counts into it. See docs/hardware.md."""

import json
import os
import re
import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from qiskit import QuantumCircuit, qasm2
from qiskit.exceptions import QiskitError

MANIFEST = "manifest.json"
JOBS = "jobs.json"
LATEST_VERSION = 2
PLAIN_NAME = re.compile(r"\w[\w.-]*")
INTERRUPTED_STATUS = 130


class RunError(Exception):
    """A fault that the user can mend, reported without a traceback."""


@dataclass(frozen=True)
class Entry:
    """A circuit of the manifest, with the names of its two files."""

    qasm: str
    counts: str
    qubits: int
    shots: int


def read_json(path: Path) -> Any:
    try:
        return json.loads(path.read_bytes())
    except (ValueError, RecursionError) as error:
        raise RunError(f"{path} is not JSON: {error}") from error


def read_manifest(folder: Path) -> list[Entry]:
    path = folder / MANIFEST
    manifest = read_json(path)
    try:
        if manifest["version"] > LATEST_VERSION:
            raise ValueError(f"its version is {manifest['version']}, and this script reads up to {LATEST_VERSION}")
        entries = [parse_entry(fields) for fields in manifest["circuits"]]
    except KeyError as error:
        raise RunError(f"{path} lacks the field {error}") from error
    except (TypeError, ValueError) as error:
        raise RunError(f"{path} is malformed: {error}") from error
    if not entries:
        raise RunError(f"{path} lists no circuits")
    if len({entry.counts for entry in entries}) < len(entries):
        raise RunError(f"{path} gives two circuits the same file of counts")
    return entries


def parse_entry(fields: dict[str, Any]) -> Entry:
    return Entry(
        qasm=file_name(fields["qasm"], ".qasm"),
        counts=file_name(fields["counts"], ".json"),
        qubits=positive_integer(fields["qubits"]),
        shots=positive_integer(fields["shots"]),
    )


def file_name(name: object, suffix: str) -> str:
    """Refuses a name that would lead out of the folder, or overwrite a file of another kind."""
    is_plain = isinstance(name, str) and PLAIN_NAME.fullmatch(name) and name.endswith(suffix)
    if not is_plain or str(name).lower() in (MANIFEST, JOBS):
        raise ValueError(f"{name!r} cannot name a circuit's {suffix} file")
    return str(name)


def positive_integer(value: object) -> int:
    if type(value) is not int or value < 1:
        raise ValueError(f"{value!r} is not a positive integer")
    return value


def load_circuit(folder: Path, entry: Entry) -> QuantumCircuit:
    path = folder / entry.qasm
    if not path.is_file():
        raise RunError(f"{path} is missing")
    circuit = qasm2.load(path)
    if circuit.num_qubits != entry.qubits or circuit.count_ops().get("measure") != entry.qubits:
        raise RunError(f"{path} does not measure the {entry.qubits} qubits that the manifest states")
    return circuit


def write_json(path: Path, value: object) -> None:
    """Writes the file whole or not at all, and returns once it is on the disk."""
    partial = path.with_name(path.name + ".part")
    partial.unlink(missing_ok=True)
    with partial.open("x") as file:
        json.dump(value, file)
        file.flush()
        os.fsync(file.fileno())
    partial.replace(path)
    if os.name == "posix":
        # The new name is durable only once its folder is.
        descriptor = os.open(path.parent, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def run_script(main: Callable[[], None]) -> None:
    try:
        main()
    except (RunError, OSError, QiskitError) as error:
        sys.exit(f"error: {error}")
    except KeyboardInterrupt:
        print("Interrupted. Repeat the command to finish.", file=sys.stderr)
        sys.exit(INTERRUPTED_STATUS)
