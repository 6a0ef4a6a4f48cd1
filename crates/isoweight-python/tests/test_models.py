"""Every kind of model means what the manual says."""

from datetime import datetime
from fractions import Fraction

import dimod
import isoweight
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.sparse
from reference import energies, lowest, states

NAMES = list("hgfedcba")


def all_objectives(model, **settings):
    solved = isoweight.solve(model, keep=1000, **settings)
    return {frozenset(found.labels): found.objective for found in [solved, *solved.runners_up]}


def expected(matrix, labels=range(8), k=3):
    every = states(len(matrix), k)
    ones = [frozenset(label for label, bit in zip(labels, bits, strict=True) if bit) for bits in every]
    return dict(zip(ones, energies(matrix, every), strict=True))


def unaligned(matrix):
    return np.frombuffer(b"\0" + matrix.tobytes(), offset=1).reshape(matrix.shape)


DTYPES = ["i1", "u1", "i4", "u8", "f2", "f4", ">f8", ">i2", np.longdouble, object]
SPARSE = ["csr_matrix", "csc_array", "coo_array", "lil_matrix", "dok_array", "dia_array", "bsr_array"]
FORMS = [
    *(lambda matrix, dtype=dtype: matrix.astype(dtype) for dtype in DTYPES),
    *(getattr(scipy.sparse, name) for name in SPARSE),
    np.asfortranarray,
    np.ma.masked_array,
    unaligned,
    lambda matrix: matrix[::-1, ::-1].copy()[::-1, ::-1],
    lambda matrix: np.repeat(matrix, 2, axis=1)[:, ::2],
    lambda matrix: matrix.tolist(),
    lambda matrix: scipy.sparse.csr_matrix(matrix).todense(),
    pd.DataFrame,
    lambda matrix: pd.DataFrame(matrix).astype("Int64"),
    lambda matrix: (
        pd.DataFrame(matrix).rename(columns=str).set_axis(list(map(str, range(8)))).rename(index=int, columns=int)
    ),
    lambda matrix: {pair: Fraction(value) for pair, value in reversed(list(np.ndenumerate(matrix)))},
    lambda matrix: dimod.BQM(matrix, "BINARY"),
    lambda matrix: dimod.BQM(matrix, "BINARY", dtype=np.float32).change_vartype("SPIN", inplace=False),
    lambda matrix: dimod.QuadraticModel.from_bqm(dimod.BQM(matrix, "BINARY")),
]


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_a_matrix_is_the_same_model(matrix, form):
    assert all_objectives(form(matrix), k=3) == pytest.approx(expected(matrix))


def test_a_frame_is_matched_by_its_labels(matrix):
    frame = pd.DataFrame(matrix, NAMES, NAMES)
    for same in [frame, frame.sort_index(), frame.reset_index(drop=True), frame.set_axis(range(8), axis=1)]:
        assert all_objectives(same, k=3) == expected(matrix, NAMES)
    numbers = list(range(10, 18))
    assert all_objectives(pd.DataFrame(matrix, numbers, list(map(str, numbers))), k=3) == expected(matrix, numbers)


def test_any_hashable_is_a_label():
    labels = [("a", (1, 2)), frozenset({1}), 2**70, 0.5, None, np.int32(7), "x"]
    qubo = {(label, label): -value for value, label in enumerate(labels)}
    solved = isoweight.solve(qubo, 3, groups=[(labels[:2], 1)], fixed={2**70: 1})
    assert solved.labels == [frozenset({1}), 2**70, "x"]
    assert solved.variables == labels


def test_spins_and_maxima(matrix):
    assert isoweight.solve(matrix, 3, maximize=True).objective == -lowest(-matrix, 3)
    assert isoweight.solve(matrix, 3, vartype=dimod.SPIN).objective == energies(matrix, 2 * states(8, 3) - 1).min()
    assert isoweight.solve({(0, 0): 2, (0, 1): -1}, vartype="spin").objective == -3
    assert isoweight.solve(np.eye(3, dtype=bool), 2).objective == 2


def test_a_graph_has_networkxs_cuts():
    graph = nx.relabel_nodes(nx.gnm_random_graph(8, 14, seed=1), dict(enumerate(NAMES)))
    graph.add_node("alone")
    for number, (_, _, data) in enumerate(graph.edges(data=True)):
        data.update(cost=number, **({"weight": 0.5} if number % 2 else {}))
    doubled = nx.MultiGraph(graph)
    doubled.add_edges_from(list(graph.edges(data=True))[:3])
    for model, attribute in [(graph, None), (graph, "cost"), (doubled, None)]:
        for ones, cut in all_objectives(model, k=4, problem="max-cut", edge_weight=attribute).items():
            assert cut == nx.cut_size(model, ones, weight=attribute or "weight")

    cuts = all_objectives(graph, k=4, problem="min-cut")
    assert all_objectives(nx.to_pandas_adjacency(graph), k=4, problem="min-cut") == cuts
    with pytest.warns(isoweight.IsoweightWarning, match="both directions"):
        assert all_objectives(graph.to_directed(), k=4, problem="min-cut") == cuts


def test_a_file_brings_its_labels_and_rules(tmp_path):
    path = tmp_path / "model.lp"
    path.write_text("Maximize\n a + 2 b + 3 c\nSubject To\n pick: a + b + c = 1\nBinary\n a b c\nEnd\n")
    assert isoweight.solve(path).labels == ["c"]
    with pytest.warns(isoweight.IsoweightWarning, match="`k` 2 overrides") as caught:
        assert isoweight.solve(str(path), 2, groups=[(["b", "c"], 1)]).labels == ["a", "c"]
    assert caught[0].filename == __file__


def test_every_form_of_groups_is_the_same_rule(matrix, tmp_path):
    frame = pd.DataFrame(matrix, NAMES, NAMES)
    left, right = NAMES[:3], NAMES[3:7]
    sides = ["left"] * 3 + ["right"] * 4 + [None]
    counts = {"left": 1, "*": (1, 2)}
    table = tmp_path / "groups.csv"
    pd.DataFrame({"variable": NAMES, "group": sides}).to_csv(table, index=False)

    def is_allowed(ones):
        return len(ones & set(left)) == 1 and 1 <= len(ones & set(right)) <= 2

    wanted = {ones: energy for ones, energy in expected(matrix, NAMES).items() if is_allowed(ones)}
    for rules in [
        {"groups": {"left": (left, 1), "right": (set(right), range(1, 3))}},
        {"groups": [(left, 1), (np.array(right), (1, 2))]},
        {"groups": {"left": left, "right": right}, "counts": counts},
        {"groups": [left, right], "counts": {0: 1, 1: [1, 2]}},
        {"groups": sides, "counts": counts},
        {"groups": dict(zip(NAMES, sides, strict=True)), "counts": counts},
        {"groups": pd.Series(sides, NAMES).sort_index(), "counts": counts},
        {"groups": table, "counts": counts},
    ]:
        assert all_objectives(frame, k=3, **rules) == wanted, rules


EYE = np.eye(4)


@pytest.mark.parametrize(
    "rules",
    [
        {"groups": [1, 1, "1", None], "counts": {1: 2, "1": 0}},
        {"groups": {"1": ([0, 1], 2), 1: ([2], 0)}},
        {"groups": {0.5: [0, 1], "0.5": [2]}, "counts": {0.5: 2, "*": 0}},
        {"groups": [1, 1.0, 2, np.nan], "counts": {1: 2, 2.0: 0}},
        {"groups": pd.Series([0, 0, 1, None]), "counts": {0: 2, 1: 0}},
        {"groups": pd.Series([0, 0, 1, None], dtype="category"), "counts": pd.Series([2, 0])},
        {"groups": pd.array([0, 0, 1, None], dtype="Int64"), "counts": {0: 2, 1: 0}},
        {
            "groups": pd.Series(pd.to_datetime(["2020", "2020", "2021", None])),
            "counts": {datetime(2020, 1, 1): 2, "*": 0},
        },
    ],
)
def test_groups_are_the_same_if_their_names_are_equal(rules):
    assert all_objectives(EYE, **rules) == {frozenset({0, 1}): 2, frozenset({0, 1, 3}): 3}


def test_a_vartype_must_be_that_of_every_variable_of_a_cqm():
    s, t = dimod.Spins("st")
    cqm = dimod.ConstrainedQuadraticModel.from_bqm(s * t + 2 * s)
    assert isoweight.solve(cqm, vartype="spin").objective == -3
    with pytest.raises(ValueError, match="'s' is SPIN"):
        isoweight.solve(cqm, vartype="binary")


@pytest.mark.parametrize("call", [isoweight.sample, isoweight.solve])
@pytest.mark.parametrize(
    ("model", "settings", "error", "message"),
    [
        (np.ones((2, 3)), {}, ValueError, "square"),
        (np.ones(3), {}, ValueError, "square"),
        (np.ones((0, 0)), {}, ValueError, "no variables"),
        ({}, {}, ValueError, "no variables"),
        (np.broadcast_to(1, (10**6, 10**6)), {}, ValueError, "limit"),
        (scipy.sparse.coo_array((10**12, 10**12)), {}, ValueError, "limit"),
        (EYE * np.nan, {}, ValueError, "finite"),
        (np.ma.masked_equal(EYE, 1), {}, ValueError, "finite"),
        (EYE * 1e308, {}, ValueError, "overflow"),
        ({(0, 1): 10**400}, {}, ValueError, "too large"),
        (EYE * 1j, {}, TypeError, "real numbers"),
        (scipy.sparse.csr_array(EYE * 1j), {}, TypeError, "real numbers"),
        (pd.DataFrame([["1", 2], [3, 4]]), {}, TypeError, "real numbers"),
        (pd.DataFrame(EYE, list("abcd"), list("abce")), {}, ValueError, "different labels"),
        (pd.DataFrame(EYE, list("abcc"), list("abcc")), {}, ValueError, "used twice"),
        ({"a": 1}, {}, TypeError, "pair of labels"),
        ({(0, 1): [1, 2]}, {}, TypeError, "single number"),
        (None, {}, TypeError, "`model` must be"),
        (nx.path_graph(3), {}, ValueError, "`problem`"),
        (nx.path_graph(3), {"problem": "cut"}, ValueError, "max-cut"),
        (nx.path_graph(3), {"problem": "ising", "edge_weight": "w"}, ValueError, "no edge has"),
        ({(0, 1): 1}, {"problem": "max-cut"}, ValueError, "for graphs"),
        ("no such file", {}, FileNotFoundError, "no such file"),
        ("no such file", {}, ValueError, "no such file"),
        (".", {}, ValueError, "directory"),
        (__file__, {}, ValueError, "test_models.py"),
        (EYE, {"k": 5}, ValueError, "5"),
        (EYE, {"k": -1}, ValueError, "at least 0"),
        (EYE, {"k": 10**30}, ValueError, "at most"),
        (EYE, {"k": 1.5}, ValueError, "whole"),
        (EYE, {"k": "2"}, TypeError, "`k`"),
        (EYE, {"k": (3, 1)}, ValueError, "at least 3"),
        (EYE, {"k": range(0)}, ValueError, "empty"),
        (EYE, {"seed": None}, TypeError, "`seed`"),
        (EYE, {"threads": 0}, ValueError, "`threads`"),
        (EYE, {"seconds": -1}, ValueError, "-1"),
        (EYE, {"maximise": True}, TypeError, "maximise"),
        (EYE, {"maximize": "no"}, TypeError, "True or False"),
        (EYE, {"groups": [[0, 1], [2, 3]]}, TypeError, "without `counts`"),
        (EYE, {"groups": [([0, 1], 1), ([1, 2], 1)]}, ValueError, "disjoint or nested"),
        (EYE, {"groups": [([0, "a --k b"], 1)]}, ValueError, '"a --k b"'),
        (EYE, {"groups": [0, 1], "counts": 1}, ValueError, "4 variables"),
        (EYE, {"counts": 1}, ValueError, "`groups`"),
        (EYE, {"fixed": {0: -1}}, ValueError, "0 or 1"),
    ],
)
def test_bad_input_is_refused_in_our_words(call, model, settings, error, message):
    with pytest.raises(error, match=message):
        call(model, **settings)
