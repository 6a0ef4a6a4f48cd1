"""The dimod sampler, under dimod's own tests and against its exact solvers."""

import unittest

import dimod
import dimod.testing
import numpy as np
import pytest
from isoweight.dimod import Sampler


@dimod.testing.load_sampler_bqm_tests(Sampler)
class TestDimodsOwn(unittest.TestCase):
    def test_api(self):
        dimod.testing.assert_sampler_api(Sampler())


@pytest.mark.parametrize("vartype", ["SPIN", "BINARY"])
@pytest.mark.parametrize("k", [None, 3])
def test_best_states_and_draws(vartype, k):
    bqm = dimod.generators.gnp_random_bqm(list("hgfedcba"), 0.7, vartype, random_state=0)
    exact = dimod.ExactSolver().sample(bqm).record
    allowed = exact.energy if k is None else exact.energy[(exact.sample == 1).sum(axis=1) == k]
    assert Sampler().sample(bqm, k=k, num_reads=5).record.energy == pytest.approx(np.sort(allowed)[:5])

    drawn = Sampler().sample(bqm, k=k, beta=0.7, num_reads=3000)
    weights = np.exp(-0.7 * allowed)
    error = drawn.record.energy.std() / np.sqrt(3000)
    assert len(drawn) == 3000
    assert drawn.record.energy.mean() == pytest.approx(weights @ allowed / weights.sum(), abs=4 * error)


def test_keywords_are_never_dropped_in_silence():
    bqm = dimod.BQM({"a": 1}, {}, 0, "BINARY")
    with pytest.warns(dimod.exceptions.SamplerUnknownArgWarning):
        Sampler().sample(bqm, annealing_time=3)
    with pytest.raises(TypeError, match="`beta`"):
        Sampler().sample(bqm, kernel="paper")


def constrained():
    a, b, c, d = dimod.Binaries("abcd")
    s, t = dimod.Spins("st")
    cqm = dimod.ConstrainedQuadraticModel()
    cqm.set_objective(3 * a * b - a - 2 * c + s * d - 1.5 * s * t + t + 4)
    cqm.add_discrete("ab", label=("one", 1))
    cqm.add_constraint(-2 * a - 2 * b - 2 * c - 2 * d + 1 >= -3, label="few")
    cqm.add_constraint(s + t >= 0, label="spins")
    cqm.add_variable("BINARY", "unused")
    return cqm


def test_a_cqm_gives_its_feasible_states_in_order():
    cqm = constrained()
    exact = dimod.ExactCQMSolver().sample_cqm(cqm).record
    found = Sampler().sample_cqm(cqm, num_reads=1000).record
    assert found.is_feasible.all()
    assert found.energy == pytest.approx(np.sort(exact.energy[exact.is_feasible]))
    assert Sampler().sample_cqm(cqm, beta=0.5, num_reads=200).record.is_feasible.all()


A, B, C = dimod.Binaries("abc")


@pytest.mark.parametrize(
    ("constraint", "options"),
    [
        (A + 2 * B <= 2, {}),
        (A * B == 0, {}),
        (A + B == 1, {"weight": 3.0}),
        (B + C == 1, {}),
        (A + B == 0.5, {}),
        (A + B >= 3, {}),
        (dimod.Integer("culprit", upper_bound=4) + A <= 2, {}),
    ],
)
def test_other_constraints_are_refused_by_label(constraint, options):
    cqm = constrained()
    cqm.add_constraint(constraint, label="culprit", **options)
    with pytest.raises(ValueError, match="culprit"):
        Sampler().sample_cqm(cqm)
