"""Each lesson builds and runs outside the workspace, with the facade as its only dependency."""

import json
import shutil
from pathlib import Path

import pytest
from programs import finish

ROOT = Path(__file__).parents[2]
LESSONS = sorted((ROOT / "examples" / "lessons").glob("*.rs"))
ONE_SCREEN = 60


@pytest.fixture(scope="module")
def facade():
    """The library that the examples were built with. A new Cargo project would build burn again."""
    words = "cargo build --release --example quickstart --message-format json"
    built = finish(words.split(), cwd=ROOT)
    assert built.returncode == 0, built.stderr
    artifacts = [json.loads(line) for line in built.stdout.splitlines()]
    files = [file for it in artifacts if it.get("target", {}).get("name") == "isoweight" for file in it["filenames"]]
    return next(Path(file) for file in files if file.endswith(".rlib"))


def test_there_are_lessons():
    assert len(LESSONS) >= 5


@pytest.mark.parametrize("lesson", LESSONS, ids=lambda path: path.stem)
def test_a_lesson_can_be_copied_out(lesson, facade, tmp_path):
    assert len(lesson.read_text().splitlines()) <= ONE_SCREEN
    shutil.copy(lesson, tmp_path / "main.rs")
    dependencies = facade.parent if facade.parent.name == "deps" else facade.parent / "deps"
    words = ["rustc", "--edition", "2024", "-C", "opt-level=1", "-D", "warnings", "main.rs"]
    built = finish([*words, "--extern", f"isoweight={facade}", "-L", f"dependency={dependencies}"], cwd=tmp_path)
    assert built.returncode == 0, built.stderr
    done = finish([tmp_path / "main"], cwd=tmp_path)
    assert (done.returncode, done.stderr) == (0, "") and done.stdout
