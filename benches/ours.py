"""Calls our built programs, and prints Markdown tables."""

import json
import os
import subprocess
from pathlib import Path
from typing import Any


def run(program: str, *arguments: object) -> Any:
    command = [str(Path(os.environ["ISOWEIGHT_EXAMPLES"]) / program), *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode:
        raise SystemExit(f"{' '.join(command)} failed:\n{done.stderr}")
    return json.loads(done.stdout)


def print_header(*names: str) -> None:
    print_row(*names)
    print("|" + "---|" * len(names))


def print_row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)
