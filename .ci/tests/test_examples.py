"""Each example runs with no input, and refuses bad input by name."""

import pytest
from programs import command, finish, refusal

EXAMPLES = "sample solve simulate select mnist custom_kernel unconstrained droplet portfolio hardware".split()


@pytest.mark.parametrize("name", EXAMPLES)
def test_it_runs_with_no_arguments(name, tmp_path):
    done = finish(command(name), cwd=tmp_path)
    assert done.returncode == 0 and '"warnings":[]' in done.stdout, done.stderr


@pytest.mark.parametrize(
    "words, cause",
    [
        ("sample --k 65", "65"),
        ("sample --beta nan", "NaN"),
        ("sample --kernel paper --block-size 40", "limit of 26"),
        ("sample --kernel surrogate --block-size 40", "limit of 32"),
        ("sample --out absent/draws.npy", "absent/draws.npy"),
        ("solve absent.coo", "absent.coo"),
        ("solve --seconds -1", "-1"),
        ("simulate --gammas 0.1,0.2 --betas 0.1", "2 gammas"),
        ("select --k 0", "0"),
        ("hardware import", "manifest.json"),
    ],
)
def test_bad_input_is_named(words, cause, tmp_path):
    assert cause in refusal(*words.split(), cwd=tmp_path)
