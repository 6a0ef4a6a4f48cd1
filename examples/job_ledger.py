"""Keeps the jobs that may have been paid for, and whose counts are not yet saved, in `jobs.json`."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from pathlib import Path

from circuit_folder import JOBS, RunError, file_name, read_json, write_json


@dataclass
class Record:
    """A job. It is saved before it is submitted, so its tag can find it if its id is never saved."""

    backend: str
    tag: str
    counts: list[str]
    job_id: str | None = None


class Ledger:
    def __init__(self, folder: Path) -> None:
        self.path = folder / JOBS
        self.records: list[Record] = []
        if not self.path.exists():
            return
        try:
            self.records = [Record(**fields) for fields in read_json(self.path)]
            for record in self.records:
                record.counts = [file_name(name, ".json") for name in record.counts]
        except (TypeError, ValueError) as error:
            raise RunError(f"{self.path} is malformed: {error}") from error

    def add(self, record: Record) -> None:
        self.records.append(record)
        self.save()

    def set_id(self, record: Record, job_id: str) -> None:
        record.job_id = job_id
        self.save()

    def remove(self, record: Record) -> None:
        self.records.remove(record)
        self.save()

    def save(self) -> None:
        write_json(self.path, [asdict(record) for record in self.records])


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Shuts out a second run, which would submit the same circuits. Windows has no such lock."""
    if sys.platform == "win32":
        yield
        return
    import fcntl

    descriptor = os.open(folder, os.O_RDONLY)
    try:
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError as error:
            raise RunError(f"another run is using {folder}") from error
        yield
    finally:
        os.close(descriptor)
