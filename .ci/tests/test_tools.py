"""Real tools write random models, and we read them to the same energies."""

import io
import itertools
import json

import bqpjson
import cplex
import dimod
import gurobipy
import highspy
import linopy
import networkx as nx
import numpy as np
import pandas as pd
import pulp
import pyomo.environ as pyomo
import pytest
import scipy.io
import scipy.sparse
from docplex.mp.model import Model as Docplex
from programs import command, finish, run

N = 6
STATES = np.array(list(itertools.product([0, 1], repeat=N)))
SEEDS = range(3)


class Program:
    """x'Qx + c'x + constant, with three ones, of which one or two are among the first three."""

    def __init__(self, seed, quadratic=True):
        rng = np.random.default_rng(seed)
        # Eighths survive the few digits that some tools write.
        self.q = rng.integers(-40, 40, (N, N)) / 8 * quadratic
        self.c = rng.integers(1, 40, N) / 8 * rng.choice([-1, 1], N)
        self.constant = 7.5 - 9 * seed
        self.maximise = seed % 2 == 1

    def objective(self, x):
        pairs = itertools.product(range(N), repeat=2)
        products = sum(float(self.q[i, j]) * x[i] * x[j] for i, j in pairs if self.q[i, j])
        return products + sum(float(self.c[i]) * x[i] for i in range(N)) + self.constant

    def check(self, path):
        """We find every feasible state and no other, each with its objective, the best first."""
        feasible = [x for x in STATES if x.sum() == 3 and 1 <= x[:3].sum() <= 2]
        expected = sorted((self.objective(x) for x in feasible), reverse=self.maximise)
        result = run("solve", path, "--keep", 2**N, "--sweeps", 10)
        found = [result["objective"], *(other["objective"] for other in result["runners_up"])]
        assert found == pytest.approx(expected, abs=1e-9)
        assert not result["warnings"]
        return result


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("name", ["model.lp", "model.mps", "model.lp.gz", "model.rew", "model.rlp"])
def test_gurobi(name, seed, tmp_path):
    program, model = Program(seed), gurobipy.Model()
    x = list(model.addVars([-1, 0], ["north", "New-York", "a b"], vtype="B", name="x").values())
    model.setObjective(program.objective(x), -1 if program.maximise else 1)
    model.addConstr(sum(x) == 3, name="pick[all]")
    model.addRange(sum(x[:3]), 1, 2, name="some")
    model.write(str(tmp_path / name))
    program.check(tmp_path / name)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("name", ["model.lp", "model.mps"])
@pytest.mark.parametrize("symbolic", [False, True])
def test_pyomo(symbolic, name, seed, tmp_path):
    program, model = Program(seed), pyomo.ConcreteModel()
    model.x = pyomo.Var(range(N), domain=pyomo.Binary)
    model.cost = pyomo.Objective(expr=program.objective(model.x), sense=-1 if program.maximise else 1)
    model.pick = pyomo.Constraint(expr=sum(model.x.values()) == 3)
    model.some = pyomo.Constraint(expr=(1, model.x[0] + model.x[1] + model.x[2], 2))
    model.write(str(tmp_path / name), io_options={"symbolic_solver_labels": symbolic})
    program.check(tmp_path / name)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("kind", ["lp", "mps"])
def test_docplex(kind, seed, tmp_path):
    program, model = Program(seed), Docplex()
    x = model.binary_var_list(N, name="x")
    model.set_objective("max" if program.maximise else "min", program.objective(x))
    model.add_constraint(model.sum(x) == 3)
    model.add_range(1, model.sum(x[:3]), 2)
    path = getattr(model, f"export_as_{kind}")(str(tmp_path))
    if kind == "mps" and program.maximise:
        # CPLEX negates all but the constant, and so writes a minimum.
        program.q, program.c, program.maximise = -program.q, -program.c, False
        assert cplex.Cplex(path).objective.get_offset() == program.constant
    program.check(path)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("writer", ["writeLP", "writeMPS"])
def test_pulp(writer, seed, tmp_path):
    program = Program(seed, quadratic=False)
    # PuLP leaves the constant out of its files.
    program.constant = 0
    model = pulp.LpProblem("model", pulp.LpMaximize if program.maximise else pulp.LpMinimize)
    x = [model.add_variable(f"x_{i}", cat="Binary") for i in range(N)]
    model += program.objective(x)
    for row in (sum(x) == 3, sum(x[:3]) >= 1, sum(x[:3]) <= 2):
        model += row
    getattr(model, writer)(str(tmp_path / "model"))
    program.check(tmp_path / "model")


@pytest.mark.parametrize("seed", SEEDS)
def test_linopy_and_highs(seed, tmp_path):
    program, model = Program(seed), linopy.Model()
    # linopy allows no constant.
    program.constant = 0
    x = [model.add_variables(binary=True, name=f"x{i}") for i in range(N)]
    model.add_objective(program.objective(x), sense="max" if program.maximise else "min")
    for row in (sum(x) == 3, sum(x[:3]) >= 1, sum(x[:3]) <= 2):
        model.add_constraints(row)
    model.to_file(tmp_path / "model.lp")
    program.check(tmp_path / "model.lp")

    highs = highspy.Highs()
    highs.readModel(str(tmp_path / "model.lp"))
    highs.changeObjectiveOffset(2.5)
    program.constant = 2.5
    for name in ("highs.lp", "highs.mps"):
        highs.writeModel(str(tmp_path / name))
        program.check(tmp_path / name)


@pytest.mark.parametrize("names", [range(N), ["End", "a + b", "x[0]", "inflow", "e1", "plain"]])
def test_other_tools_read_our_lp_to_the_same_problem(names, tmp_path):
    program = Program(1)
    model = dimod.BQM(program.q + np.diag(program.c), "BINARY")
    model.offset = program.constant
    model.relabel_variables(dict(enumerate(names)))
    (tmp_path / "model.json").write_text(json.dumps(model.spin.to_serializable()))
    pd.DataFrame({"variable": names[:3], "group": "Subject To"}).to_csv(tmp_path / "groups.csv")
    rules = ["--k", 3, "--groups", tmp_path / "groups.csv", "--count", "*=1..2"]
    path = tmp_path / "ours.lp"
    first = run("solve", tmp_path / "model.json", "--maximize", *rules, "--sweeps", 10, "--write-model", path)
    assert program.check(path)["labels"] == first["labels"]

    # dimod always minimises.
    problem = dimod.lp.load(str(path))
    best = dimod.ExactCQMSolver().sample_cqm(problem).filter(lambda row: row.is_feasible)
    assert (len(best), -best.first.energy) == (18, pytest.approx(first["objective"]))
    cplex.Cplex(str(path)).write(str(tmp_path / "cplex.lp"))
    program.check(tmp_path / "cplex.lp")
    highs = highspy.Highs()
    highs.readModel(str(path))
    highs.writeModel(str(tmp_path / "highs.mps"))
    program.check(tmp_path / "highs.mps")


def test_a_format_that_loses_the_count_or_the_sense_says_so(tmp_path):
    (tmp_path / "model.coo").write_text("# vartype=SPIN\n0 1 2\n")
    for flags, loss in (([], None), (["--k", 1], "constraints"), (["--maximize"], "negated")):
        result = run("solve", tmp_path / "model.coo", *flags, "--sweeps", 1, "--write-model", tmp_path / "copy.json")
        assert [loss in warning for warning in result["warnings"]] == [True] * bool(loss)


def read_back(path, *flags):
    """The model that we read, as dimod has it."""
    copy = path.with_name("copy.json")
    run("solve", path, *flags, "--sweeps", 0, "--write-model", copy)
    return dimod.BQM.from_serializable(json.loads(copy.read_text()))


GRAPH_WRITERS = {
    "attributes": nx.write_edgelist,
    "weighted": nx.write_weighted_edgelist,
    "commas": lambda graph, path: nx.write_weighted_edgelist(graph, path, delimiter=","),
    "tabs": lambda graph, path: nx.write_edgelist(graph, path, delimiter="\t"),
    "directed": lambda graph, path: nx.write_edgelist(graph.to_directed(), path),
    "table": lambda graph, path: nx.to_pandas_edgelist(graph).to_csv(path),
    "table of tabs": lambda graph, path: nx.to_pandas_edgelist(graph).to_csv(path, sep="\t", index=False),
    "adjacency": lambda graph, path: nx.to_pandas_adjacency(graph).to_csv(path),
}


@pytest.mark.parametrize("writer", GRAPH_WRITERS)
@pytest.mark.parametrize("name", [lambda i: i, lambda i: 90 - 7 * i, lambda i: f"v{i}"])
def test_networkx(name, writer, tmp_path):
    graph = nx.relabel_nodes(nx.connected_watts_strogatz_graph(12, 4, 0.5, seed=0), name)
    for edge, weight in zip(graph.edges, np.random.default_rng(0).normal(size=24), strict=True):
        graph.edges[edge].update(year=1990, weight=weight)
    GRAPH_WRITERS[writer](graph, tmp_path / "graph")
    expected = dimod.BQM.from_ising({}, nx.get_edge_attributes(graph, "weight"))
    assert read_back(tmp_path / "graph", "--problem", "ising") == expected


def random_matrix():
    rng = np.random.default_rng(0)
    return rng.integers(1, 9, (N, N)) * (rng.random((N, N)) < 0.6)


@pytest.mark.parametrize("layout", ["csr", "csc", "coo", "bsr", "dia"])
@pytest.mark.parametrize("dtype, compressed", [("float64", True), ("float32", False), ("uint8", True), ("bool", True)])
def test_scipy(layout, dtype, compressed, tmp_path):
    matrix = random_matrix().astype(dtype)
    sparse = scipy.sparse.bsr_array(matrix, blocksize=(2, 3)).asformat(layout)
    scipy.sparse.save_npz(tmp_path / "matrix.npz", sparse, compressed)
    assert read_back(tmp_path / "matrix.npz") == dimod.BQM(matrix.astype(float), "BINARY")


def test_numpy_and_matrix_market(tmp_path):
    matrix = random_matrix().astype("uint32")
    expected = dimod.BQM(matrix.astype(float), "BINARY")
    np.savez_compressed(tmp_path / "matrix.npz", q=matrix)
    assert read_back(tmp_path / "matrix.npz") == expected
    scipy.io.mmwrite(tmp_path / "matrix.mtx", scipy.sparse.coo_array(matrix))
    assert read_back(tmp_path / "matrix.mtx") == expected.relabel_variables({i: i + 1 for i in range(N)})


@pytest.mark.parametrize("labels", [["# a", "% b", "c;d", "e #", "f, g", "NA"], [50, 3, 7, 1, 0, 9], list(range(N))])
@pytest.mark.parametrize("options", [{}, {"sep": "\t"}, {"index_label": "site"}, {"sep": ";", "decimal": ","}])
def test_pandas(labels, options, tmp_path):
    matrix = random_matrix() / 4
    frame = pd.DataFrame(matrix, labels, labels)
    frame.to_csv(tmp_path / "matrix", **options)
    expected = dimod.BQM(matrix, "BINARY").relabel_variables(dict(enumerate(labels)))
    assert read_back(tmp_path / "matrix") == expected

    frame.where(np.tri(N, dtype=bool)).to_csv(tmp_path / "matrix", **options)
    expected = dimod.BQM(np.tril(matrix) + np.tril(matrix, -1).T, "BINARY").relabel_variables(dict(enumerate(labels)))
    assert read_back(tmp_path / "matrix", "--triangle", "mirror") == expected


@pytest.mark.parametrize("dtype", [np.float32, np.float64, object])
def test_dimod(dtype, tmp_path):
    model = dimod.BQM({0.5: 1.0, "a": -2.0, (1, 2.5): 0.25}, {(0.5, "a"): 3.0}, 1.5, "SPIN", dtype=dtype)
    (tmp_path / "model.json").write_text(json.dumps(model.to_serializable()))
    assert read_back(tmp_path / "model.json") == model


@pytest.mark.parametrize("domain", ["boolean", "spin"])
def test_bqpjson(domain, tmp_path):
    ids = [0, 3, 4, 8, 11, 12]
    model = dimod.BQM(random_matrix() + np.eye(N), "BINARY").relabel_variables(dict(enumerate(ids)))
    data = {
        **{"version": "1.0.0", "id": 0, "metadata": {}, "scale": 0.5, "offset": 3.0},
        **{"variable_ids": ids, "variable_domain": domain},
        "linear_terms": [{"id": i, "coeff": value} for i, value in model.linear.items()],
        "quadratic_terms": [{"id_tail": i, "id_head": j, "coeff": value} for (i, j), value in model.quadratic.items()],
    }
    text = io.StringIO()
    if domain == "boolean":
        bqpjson.bqpjson_to_qubo(data, text)
        expected, flags = 0.5 * (model + 3), []
    else:
        # Qubist has no scale and no offset.
        bqpjson.bqpjson_to_qubist(data, text)
        expected, flags = dimod.BQM(model.linear, model.quadratic, 0, "SPIN"), ["--format", "qubist", "--drop-unused"]
    (tmp_path / "model").write_text(text.getvalue())
    assert read_back(tmp_path / "model", *flags) == expected


def test_a_model_comes_from_standard_input_and_the_report_says_what_it_is():
    done = finish(command("solve", "-", "--k", 1, "--sweeps", 1), input="# vartype=SPIN\n0 1 2\n1 2 1\n")
    assert json.loads(done.stdout)["read"] == {
        "format": "coo",
        "variables": 3,
        "vartype": "spin",
        "couplings": 2,
        "constraints": "exactly 1 ones",
        "sense": "minimised",
    }
