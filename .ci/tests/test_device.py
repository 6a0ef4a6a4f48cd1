"""The scripts that run exported circuits, on fake backends and a mock of IBM's service."""

import json
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
from programs import run
from qiskit.primitives import StatevectorSampler
from qiskit_ibm_runtime.exceptions import IBMRuntimeError, RuntimeJobNotFound
from qiskit_ibm_runtime.fake_provider import FakeManilaV2
from qiskit_ibm_runtime.utils.validations import validate_isa_circuits

sys.path.insert(0, str(Path(__file__).parents[2] / "examples"))
import circuit_folder  # noqa: E402
import job_ledger  # noqa: E402
import run_on_aer  # noqa: E402
import run_on_ibm  # noqa: E402

# Each circuit's only noiseless outcome, and its shots. Together they tell every two bits apart.
CIRCUITS = [("0001", 300), ("0011", 200), ("0101", 300)]
DEVICE = "mock_device"


class Service:
    """Stands in for the account and for the sampler. `faults` holds errors to raise, once each."""

    def __init__(self):
        self.submitted = {}
        self.faults = {}
        self.statuses = []

    def reach(self, stage):
        if stage in self.faults:
            raise self.faults.pop(stage)

    def backend(self, name):
        backend = FakeManilaV2()
        backend.name = name
        return backend

    def sampler(self, backend, options):
        def submit(circuits, shots):
            validate_isa_circuits(circuits, backend.target)
            self.reach("sending")
            job_id = f"job{len(self.submitted)}"
            status = self.statuses.pop(0) if self.statuses else "DONE"
            result = StatevectorSampler(seed=0).run(circuits, shots=shots).result()
            self.submitted[job_id] = SimpleNamespace(
                size=len(circuits),
                tags=options["environment"]["job_tags"],
                job_id=lambda: job_id,
                status=lambda: status,
                error_message=lambda: None,
                wait_for_final_state=lambda: self.reach("waiting"),
                result=lambda: self.reach("fetching") or result,
            )
            self.reach("replying")
            return self.submitted[job_id]

        return SimpleNamespace(run=submit)

    def job(self, job_id):
        self.reach("finding")
        return self.submitted[job_id]

    def jobs(self, job_tags):
        return [job for job in self.submitted.values() if job.tags == job_tags]

    def sizes(self):
        return [job.size for job in self.submitted.values()]


@pytest.fixture(autouse=True)
def account(monkeypatch):
    """No test can reach a real account."""
    mock = Service()
    monkeypatch.setattr(run_on_ibm, "QiskitRuntimeService", lambda: mock)
    return mock


@pytest.fixture
def service(account, monkeypatch):
    monkeypatch.setattr(run_on_ibm, "SamplerV2", account.sampler)
    return account


@pytest.fixture
def folder(tmp_path):
    entries = []
    for bits, shots in CIRCUITS:
        flips = "".join(f"x q[{qubit}];" for qubit, bit in enumerate(reversed(bits)) if bit == "1")
        # These phases change no outcome, but join all pairs, which a line of qubits must route.
        phases = "".join(f"cu1(0.7) q[{i}],q[{j}];" for i in range(4) for j in range(i))
        header = 'OPENQASM 2.0; include "qelib1.inc"; qreg q[4]; creg c[4];'
        (tmp_path / f"{bits}.qasm").write_text(f"{header}{flips}{phases}barrier q;measure q -> c;")
        entries.append({"qubits": 4, "shots": shots, "qasm": f"{bits}.qasm", "counts": f"{bits}.json"})
    (tmp_path / "manifest.json").write_text(json.dumps({"version": 1, "circuits": entries}))
    return tmp_path


def script(module, *words):
    """Returns what the script exits with: None, a status or a message."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sys, "argv", ["script", *map(str, words)])
        try:
            circuit_folder.run_script(module.main)
        except SystemExit as stop:
            return stop.code


def ibm(folder, *words, backend=DEVICE):
    return script(run_on_ibm, folder, "--backend", backend, *words)


def read(folder, stem):
    return json.loads((folder / f"{stem}.json").read_text())


def assert_exact_counts(folder):
    for bits, shots in CIRCUITS:
        assert read(folder, bits) == {bits: shots}


def test_a_fake_device_adds_noise_and_keeps_the_order_of_bits(folder):
    entries = circuit_folder.read_manifest(folder)
    for task in run_on_ibm.prepare(folder, entries, FakeManilaV2(), seed=0):
        assert task.circuit.layout.final_index_layout() != [0, 1, 2, 3]
    assert ibm(folder, backend="fake_manila") is None
    for bits, shots in CIRCUITS:
        counts = read(folder, bits)
        assert sum(counts.values()) == shots
        assert shots / 3 < counts[bits] < shots


def test_exported_circuits_make_the_round_trip(tmp_path):
    model = tmp_path / "ring.coo"
    model.write_text("# vartype=SPIN\n" + "".join(f"{i} {(i + 1) % 8} {0.3 * i - 1}\n" for i in range(8)))
    flags = [model, "--k", 4, "--block-size", 4, "--dir", tmp_path, "--threads", 1]
    run("hardware", "export", *flags, "--shots", 500)
    assert ibm(tmp_path, backend="fake_manila") is None
    assert run("hardware", "import", *flags)["acceptance"] > 0.1


def test_aer_keeps_the_order_of_bits(folder):
    assert script(run_on_aer, folder) is None
    assert_exact_counts(folder)


@pytest.mark.parametrize("stage", ["sending", "replying", "finding", "waiting", "fetching"])
@pytest.mark.parametrize("fault", [KeyboardInterrupt(), IBMRuntimeError("no network")])
def test_an_interrupted_run_pays_once(folder, service, stage, fault):
    service.faults[stage] = fault
    assert ibm(folder)
    assert ibm(folder) is None
    assert service.sizes() == [1, 2]
    assert_exact_counts(folder)
    assert read(folder, "jobs") == []


def test_pending_jobs_keep_their_ids_and_their_backend(folder, service):
    service.faults["waiting"] = KeyboardInterrupt()
    assert ibm(folder) == 130
    assert f"pending on {DEVICE}" in ibm(folder, backend="mock_other")
    assert [record["job_id"] for record in read(folder, "jobs")] == list(service.submitted)


@pytest.mark.parametrize("status", ["ERROR", "CANCELLED"])
def test_only_a_failed_job_is_submitted_again(folder, service, status):
    service.statuses = [status]
    assert f"job0 ended as {status}" in ibm(folder)
    assert ibm(folder) is None
    assert service.sizes() == [1, 2, 1]
    assert_exact_counts(folder)


def test_a_job_that_is_not_found_is_kept(folder, service):
    service.faults["finding"] = RuntimeJobNotFound("job0")
    assert "no job job0" in ibm(folder)
    assert ibm(folder) is None
    assert service.sizes() == [1, 2]


@pytest.mark.parametrize("limit, value", [("MOST_SHOTS_PER_JOB", 599), ("MOST_GATES_PER_JOB", 1)])
def test_jobs_are_split_at_a_limit(folder, service, monkeypatch, limit, value):
    monkeypatch.setattr(run_on_ibm, limit, value)
    assert ibm(folder) is None
    assert service.sizes() == [1, 1, 1]


def test_a_dry_run_shows_gates_and_submits_nothing(folder, service, capsys):
    assert ibm(folder, "--dry-run") is None
    assert "12 before transpiling" in capsys.readouterr().out
    assert not service.submitted


def test_a_second_run_at_once_is_refused(folder, service):
    with job_ledger.locked(folder):
        assert "another run" in ibm(folder)


@pytest.mark.parametrize(
    "field, value, cause",
    [
        ("counts", "../outside.json", "cannot name"),
        ("counts", "manifest.json", "cannot name"),
        ("counts", "0001.json", "same file"),
        ("qasm", "/0001.qasm", "cannot name"),
        ("qasm", "absent.qasm", "missing"),
        ("shots", "many", "positive integer"),
        ("shots", 10**8, "more than"),
        ("qubits", 3, "does not measure"),
        ("qubits", 6, "--block-size"),
    ],
)
def test_a_bad_entry_is_refused_before_paying(folder, service, field, value, cause):
    manifest = read(folder, "manifest")
    manifest["circuits"][-1][field] = value
    (folder / "manifest.json").write_text(json.dumps(manifest))
    assert cause in ibm(folder)
    assert not service.submitted


@pytest.mark.parametrize("name", ["manifest.json", "jobs.json", "0101.qasm"])
@pytest.mark.parametrize("text", ["{", "[1]", '{"version": 1}'])
def test_a_damaged_file_is_named(folder, service, name, text):
    (folder / name).write_text(text)
    assert name in ibm(folder)
    assert not service.submitted


def test_an_unknown_folder_or_fake_is_named(folder):
    assert "absent" in ibm(folder / "absent")
    assert "absent" in script(run_on_aer, folder / "absent")
    assert "fake_kolkata" in ibm(folder, backend="fake_absent")
