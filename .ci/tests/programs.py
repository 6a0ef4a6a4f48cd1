"""Runs the built examples, which ISOWEIGHT_EXAMPLES locates."""

import json
import os
import subprocess
from pathlib import Path

import pytest

DATA = Path(os.environ.get("ISOWEIGHT_DATA", "missing"))
needs_data = pytest.mark.skipif(not DATA.is_dir(), reason="ISOWEIGHT_DATA names no folder of public data")


def command(name, *arguments):
    return [str(Path(os.environ["ISOWEIGHT_EXAMPLES"]) / name), *map(str, arguments), "--json"]


def finish(words, **options):
    return subprocess.run(words, capture_output=True, text=True, timeout=300, **options)


def report(words):
    done = finish(words)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def run(name, *arguments):
    return report(command(name, *arguments))


def refusal(name, *arguments, **options):
    done = finish(command(name, *arguments), **options)
    assert done.returncode in (1, 2) and not done.stdout and "panicked" not in done.stderr, done.stderr
    return done.stderr
