"""Runs the circuits that `hardware export` wrote on an IBM device, and saves their counts beside them.

    pip install qiskit qiskit-aer qiskit-ibm-runtime
    python examples/run_on_ibm.py circuits --backend fake_kolkata

Repeating an interrupted command fetches its jobs, and does not submit them again.
This has been tested on fake backends and a mock service, and never on a real device.
"""

import argparse
import random
import uuid
import warnings
from dataclasses import dataclass
from pathlib import Path
from statistics import mean

from circuit_folder import Entry, RunError, load_circuit, read_manifest, run_script, write_json
from job_ledger import Ledger, Record, locked
from qiskit import QuantumCircuit, transpile
from qiskit.primitives import PrimitiveResult
from qiskit.providers import BackendV2
from qiskit.transpiler import generate_preset_pass_manager
from qiskit_ibm_runtime import QiskitRuntimeService, RuntimeJobV2, SamplerV2
from qiskit_ibm_runtime.exceptions import RuntimeJobNotFound
from qiskit_ibm_runtime.fake_provider import FakeProviderForBackendV2

FAKE_PREFIX = "fake_"
OPTIMIZATION_LEVEL = 3
# IBM's limit on circuits times shots: https://quantum.cloud.ibm.com/docs/guides/job-limits
MOST_SHOTS_PER_JOB = 10_000_000
# IBM limits a job's gates too. This cautious figure is our own.
MOST_GATES_PER_JOB = 100_000


@dataclass
class Task:
    """A circuit in the device's own gates, on its own qubits."""

    entry: Entry
    circuit: QuantumCircuit
    gates_before: int
    gates_after: int


def fake_backend(name: str) -> BackendV2:
    with warnings.catch_warnings():
        # The provider builds every fake, and some warn about themselves.
        warnings.simplefilter("ignore", UserWarning)
        backends = {backend.name: backend for backend in FakeProviderForBackendV2().backends()}
    if name not in backends:
        raise RunError(f"there is no {name}; the fake backends are {', '.join(backends)}")
    return backends[name]


def prepare(folder: Path, entries: list[Entry], backend: BackendV2, seed: int) -> list[Task]:
    """Transpiles every circuit, so that a bad one is found before anything is paid for."""
    passes = generate_preset_pass_manager(OPTIMIZATION_LEVEL, backend=backend, seed_transpiler=seed)
    tasks = []
    for entry in entries:
        if entry.qubits > backend.num_qubits:
            raise RunError(
                f"{entry.qasm} needs {entry.qubits} qubits, and {backend.name} has {backend.num_qubits}: "
                "export with a smaller --block-size"
            )
        if entry.shots > MOST_SHOTS_PER_JOB:
            raise RunError(f"{entry.qasm} asks for more than the {MOST_SHOTS_PER_JOB} shots that a job may take")
        circuit = load_circuit(folder, entry)
        unrouted = transpile(circuit, basis_gates=["cx", "u"], optimization_level=0)
        # Routing moves each measurement with its qubit, so bit i stays the block's variable i.
        routed = passes.run(circuit)
        tasks.append(Task(entry, routed, unrouted.num_nonlocal_gates(), routed.num_nonlocal_gates()))
    return tasks


def split_into_jobs(tasks: list[Task]) -> list[list[Task]]:
    """`SamplerV2` requires all the circuits of a job to take the same number of shots."""
    batches: list[list[Task]] = []
    for task in sorted(tasks, key=lambda task: task.entry.shots):
        if not batches or not fits(batches[-1], task):
            batches.append([])
        batches[-1].append(task)
    return batches


def fits(batch: list[Task], task: Task) -> bool:
    shots = task.entry.shots * (len(batch) + 1)
    gates = task.gates_after + sum(member.gates_after for member in batch)
    same_shots = task.entry.shots == batch[0].entry.shots
    return same_shots and shots <= MOST_SHOTS_PER_JOB and gates <= MOST_GATES_PER_JOB


def show_cost(batches: list[list[Task]]) -> None:
    tasks = [task for batch in batches for task in batch]
    shots = sum(task.entry.shots for task in tasks)
    before = mean(task.gates_before for task in tasks)
    after = [task.gates_after for task in tasks]
    print(f"To submit: {len(tasks)} circuits, {shots} shots, {len(batches)} jobs.")
    print(
        f"Two-qubit gates a circuit: {before:.0f} before transpiling, {mean(after):.0f} after, {max(after)} at most.",
        flush=True,
    )


def start_job(sampler: SamplerV2, batch: list[Task]) -> RuntimeJobV2:
    return sampler.run([task.circuit for task in batch], shots=batch[0].entry.shots)


def counts_names(batch: list[Task]) -> list[str]:
    return [task.entry.counts for task in batch]


def save_counts(folder: Path, names: list[str], result: PrimitiveResult | None) -> None:
    if result is None or len(result) != len(names):
        raise RunError(f"a job did not return one result for each of its {len(names)} circuits")
    for name, outcome in zip(names, result, strict=True):
        write_json(folder / name, outcome.join_data().get_counts())


def simulate(folder: Path, batches: list[list[Task]], backend: BackendV2, seed: int) -> None:
    """A fake backend's jobs are free and end with this process, so they are not recorded."""
    seeds = random.Random(seed)
    for batch in batches:
        sampler = SamplerV2(backend, options={"simulator": {"seed_simulator": seeds.getrandbits(31)}})
        save_counts(folder, counts_names(batch), start_job(sampler, batch).result())


def submit(batch: list[Task], backend: BackendV2, ledger: Ledger) -> None:
    record = Record(backend.name, f"isoweight-{uuid.uuid4().hex[:12]}", counts_names(batch))
    ledger.add(record)
    sampler = SamplerV2(backend, options={"environment": {"job_tags": [record.tag]}})
    ledger.set_id(record, start_job(sampler, batch).job_id())
    print(f"Submitted job {record.job_id}.", flush=True)


def recover_ids(service: QiskitRuntimeService, ledger: Ledger) -> None:
    """Settles whether each job whose submission was interrupted reached the service."""
    for record in [record for record in ledger.records if record.job_id is None]:
        found = service.jobs(job_tags=[record.tag])
        if found:
            ledger.set_id(record, found[0].job_id())
        else:
            ledger.remove(record)


def collect(folder: Path, service: QiskitRuntimeService, ledger: Ledger) -> None:
    """Waits for every recorded job. A record outlives any error but its job's own failure."""
    faults = []
    for record in list(ledger.records):
        print(f"Waiting for job {record.job_id}.", flush=True)
        try:
            job = service.job(record.job_id)
        except RuntimeJobNotFound:
            faults.append(f"this account has no job {record.job_id}; to give it up, delete it from {ledger.path}")
            continue
        job.wait_for_final_state()
        if job.status() == "DONE":
            save_counts(folder, record.counts, job.result())
        else:
            faults.append(
                f"job {record.job_id} ended as {job.status()} ({job.error_message() or 'no reason given'}); "
                f"repeat the command to submit its {len(record.counts)} circuits again"
            )
        ledger.remove(record)
    if faults:
        raise RunError("\n".join(faults))


def require_same_backend(ledger: Ledger, name: str) -> None:
    for record in ledger.records:
        if record.backend != name:
            raise RunError(
                f"job {record.job_id or record.tag} is pending on {record.backend}: finish with "
                f"--backend {record.backend}, or cancel the jobs and delete {ledger.path}"
            )


def unsubmitted(folder: Path, entries: list[Entry], ledger: Ledger) -> list[Entry]:
    pending = {name for record in ledger.records for name in record.counts}
    uncounted = [entry for entry in entries if not (folder / entry.counts).exists()]
    remaining = [entry for entry in uncounted if entry.counts not in pending]
    counted = len(entries) - len(uncounted)
    print(f"Of {len(entries)} circuits, {counted} have counts and {len(uncounted) - len(remaining)} are pending.")
    return remaining


def run(folder: Path, name: str, seed: int, dry_run: bool) -> None:
    entries = read_manifest(folder)
    ledger = Ledger(folder)
    require_same_backend(ledger, name)
    service = None if name.startswith(FAKE_PREFIX) else QiskitRuntimeService()
    backend = fake_backend(name) if service is None else service.backend(name)
    if service is not None:
        # Tags are searched in the account's active instance, which choosing the backend has set.
        recover_ids(service, ledger)

    batches = split_into_jobs(prepare(folder, unsubmitted(folder, entries, ledger), backend, seed))
    if batches:
        show_cost(batches)
    if dry_run:
        return
    if service is None:
        simulate(folder, batches, backend, seed)
    else:
        # All the jobs queue at once, rather than each after the one before.
        for batch in batches:
            submit(batch, backend, ledger)
        collect(folder, service, ledger)
    print("Every circuit has counts.")


def main() -> None:
    parser = argparse.ArgumentParser(description="Run exported circuits on an IBM device, or a fake one.")
    parser.add_argument("folder", type=Path)
    parser.add_argument("--backend", required=True, help="a device of your saved account, or fake_NAME")
    parser.add_argument("--dry-run", action="store_true", help="show the shots and gates, and submit nothing")
    parser.add_argument("--seed", type=int, default=0, help="of the transpiler, and of a fake backend's shots")
    flags = parser.parse_args()
    if not 0 <= flags.seed < 2**63:
        parser.error("--seed must be from 0 to 2^63 - 1")
    with locked(flags.folder):
        run(flags.folder, flags.backend, flags.seed, flags.dry_run)


if __name__ == "__main__":
    run_script(main)
