"""The programs of the manual and of the docstrings run as they are written."""

import doctest
import re
from pathlib import Path

import isoweight
import pytest

MANUAL = Path(__file__).parents[3] / "docs" / "python.md"
DIMOD, PIPELINE, CRYSTAL = re.findall(r"```python\n(.*?)```", MANUAL.read_text(), re.DOTALL)


@pytest.mark.parametrize("program", [DIMOD, PIPELINE], ids=["dimod", "pipeline"])
def test_a_program_runs(program):
    exec(program, {})


def test_the_crystal_has_the_energy_that_pymatgen_finds():
    from pymatgen.transformations.standard_transformations import OrderDisorderedStructureTransformation

    names = {}
    exec(CRYSTAL, names)
    cell = names["rutile"] * (2, 1, 3)
    orderings = [names["order"](cell), OrderDisorderedStructureTransformation().apply_transformation(cell)]
    ours, theirs = (names["EwaldSummation"](ordering).total_energy for ordering in orderings)
    assert ours == pytest.approx(theirs, abs=1e-6)


@pytest.mark.parametrize("module", [isoweight, isoweight.dimod])
def test_docstrings(module):
    results = doctest.testmod(module)
    assert results.attempted > 0 and results.failed == 0
