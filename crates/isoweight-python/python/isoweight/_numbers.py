"""Takes the numbers out of the objects in which users have their models."""

import sys
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from math import inf
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ._native import MAX_DENSE_VARIABLES

_REAL_KINDS = "biuf"
_KINDS_OF_MODEL = (
    "a square array or data frame, a sparse matrix, a QUBO dict, a dimod model, a networkx graph or a path"
)


class Triples(NamedTuple):
    kind: str
    size: int
    first: NDArray[np.uintp]
    second: NDArray[np.uintp]
    values: NDArray[np.float64]


class Row(NamedTuple):
    name: str
    sum: list[tuple[int, float]]
    low: float
    high: float


@dataclass
class Numbers:
    body: NDArray[np.float64] | Triples
    labels: list[Hashable] | None = None
    vartype: str | None = None
    offset: float = 0.0
    rows: Sequence[Row] = ()

    def all_labels(self) -> list[Hashable]:
        size = self.body.size if isinstance(self.body, Triples) else len(self.body)
        return list(range(size)) if self.labels is None else self.labels


def is_a(value: Any, package: str, name: str) -> bool:
    """No package is imported for this: nobody can have its objects unless it is loaded already."""
    return package in sys.modules and isinstance(value, getattr(sys.modules[package], name))


def numbers_of(model: Any, vartype: str | None) -> Numbers:
    """`vartype` is for a dict, which does not state one."""
    if is_a(model, "dimod", "BinaryQuadraticModel"):
        return _of_bqm(model)
    if is_a(model, "pandas", "DataFrame"):
        return _of_frame(model)
    if "scipy.sparse" in sys.modules and sys.modules["scipy.sparse"].issparse(model):
        _require_square(model.shape)
        entries = model.tocoo()
        return Numbers(_triples("entries", model.shape[0], entries.row, entries.col, entries.data))
    if isinstance(model, Mapping):
        return _of_dict(model, vartype or "binary")
    if hasattr(model, "__array__") or isinstance(model, list | tuple):
        return Numbers(_matrix(model))
    raise TypeError(f"`model` must be {_KINDS_OF_MODEL}, not {type(model).__name__}")


def _floats(values: Any) -> NDArray[np.float64]:
    array = np.asanyarray(values)
    holds_text = array.dtype.kind == "O" and any(isinstance(value, str | bytes) for value in array.flat)
    if array.dtype.kind not in _REAL_KINDS + "O" or holds_text:
        raise TypeError(f"the model's coefficients must be real numbers, not {'text' if holds_text else array.dtype}")
    try:
        floats = array.astype(np.float64, copy=False)
    except OverflowError:
        raise ValueError("one of the model's coefficients is too large") from None
    # What is masked is missing, and the library refuses that.
    return np.require(np.ma.filled(floats, np.nan), requirements=["ALIGNED", "ENSUREARRAY"])


def _require_square(shape: tuple[int, ...]) -> None:
    if len(shape) != 2 or shape[0] != shape[1]:
        raise ValueError(f"the model has the shape {shape}; it must be a square matrix")


def _matrix(values: Any) -> NDArray[np.float64]:
    array = np.asanyarray(values)
    _require_square(array.shape)
    if len(array) > MAX_DENSE_VARIABLES:
        raise ValueError(f"a full matrix of {len(array)} variables exceeds the limit of {MAX_DENSE_VARIABLES}")
    return _floats(array)


def _triples(kind: str, size: int, first: Any, second: Any, values: Any) -> Triples:
    floats = _floats(values)
    if floats.ndim != 1:
        raise TypeError("each of the model's coefficients must be a single number")
    return Triples(kind, size, np.asarray(first, np.uintp), np.asarray(second, np.uintp), floats)


def _positions(labels: list[Hashable]) -> dict[Hashable, int]:
    return {label: index for index, label in enumerate(labels)}


def _labelled(kind: str, position: dict[Hashable, int], triples: Iterable[tuple[Hashable, Hashable, Any]]) -> Triples:
    first, second, values = [], [], []
    for one, other, value in triples:
        first.append(position[one])
        second.append(position[other])
        values.append(value)
    return _triples(kind, len(position), first, second, values)


def _of_frame(frame: Any) -> Numbers:
    _require_square(frame.shape)
    rows, columns = list(frame.index), list(frame.columns)
    unnamed = list(range(len(columns)))
    if rows != columns and set(rows) == set(columns) and frame.columns.is_unique:
        frame = frame.loc[columns]
    elif rows != unnamed:
        # `read_csv` leaves the numbers of a header as text.
        are_alike = list(map(str, rows)) == list(map(str, columns))
        if columns != unnamed and not are_alike:
            raise ValueError("the data frame's rows and columns have different labels")
        columns = rows
    is_plain = all(isinstance(dtype, np.dtype) for dtype in frame.dtypes)
    values = frame.to_numpy() if is_plain else frame.to_numpy(dtype=object, na_value=np.nan)
    return Numbers(_matrix(values), columns)


def _of_dict(terms: Mapping[Any, Any], vartype: str) -> Numbers:
    for key in terms:
        if not isinstance(key, tuple) or len(key) != 2:
            raise TypeError(f"each key of a QUBO dict must be a pair of labels, but one is {key!r}")
    labels = list(dict.fromkeys(label for pair in terms for label in pair))
    try:
        # dimod sorts them too, where it can.
        labels = sorted(labels)
    except TypeError:
        pass
    triples = ((one, other, value) for (one, other), value in terms.items())
    return Numbers(_labelled("terms", _positions(labels), triples), labels, vartype)


def _of_bqm(bqm: Any) -> Numbers:
    linear, (heads, tails, quadratic), offset, labels = bqm.to_numpy_vectors(sort_labels=True, return_labels=True)
    diagonal = np.arange(len(labels))
    first, second = np.concatenate([heads, diagonal]), np.concatenate([tails, diagonal])
    terms = _triples("terms", len(labels), first, second, np.concatenate([quadratic, linear]))
    return Numbers(terms, list(labels), bqm.vartype.name.lower(), float(offset))


def numbers_of_cqm(cqm: Any, stated_vartype: str | None) -> Numbers:
    """Spins become bits, since a model may have both."""
    if is_a(cqm, "dimod", "QuadraticModel"):
        cqm = sys.modules["dimod"].ConstrainedQuadraticModel.from_quadratic_model(cqm)
    labels = list(cqm.variables)
    vartypes = {label: cqm.vartype(label).name for label in labels}
    for label, vartype in vartypes.items():
        if vartype not in ("BINARY", "SPIN"):
            raise ValueError(f"the variable {label!r} is {vartype}; only binaries and spins are supported")
        if stated_vartype not in (None, vartype.lower()):
            raise ValueError(f"`vartype` is {stated_vartype!r}, but the variable {label!r} is {vartype}")
    for name, constraint in cqm.constraints.items():
        if constraint.lhs.is_soft():
            raise ValueError(f"the constraint {name!r} is soft; only hard ones are supported")
        if any(bias for _, _, bias in constraint.lhs.iter_quadratic()):
            raise ValueError(f"the constraint {name!r} is quadratic; only rows that count ones are supported")
    if "SPIN" in vartypes.values():
        cqm = cqm.spin_to_binary(inplace=False)

    objective = cqm.objective
    linear = [(label, label, bias) for label, bias in objective.iter_linear()]
    position = _positions(labels)
    terms = _labelled("terms", position, [*objective.iter_quadratic(), *linear])
    rows = [_row(name, constraint, position) for name, constraint in cqm.constraints.items()]
    return Numbers(terms, labels, "binary", float(objective.offset), rows)


def _row(name: Hashable, constraint: Any, position: dict[Hashable, int]) -> Row:
    limit = float(constraint.rhs - constraint.lhs.offset)
    low, high = {"==": (limit, limit), "<=": (-inf, limit), ">=": (limit, inf)}[constraint.sense.value]
    return Row(str(name), [(position[label], bias) for label, bias in constraint.lhs.iter_linear()], low, high)


def numbers_of_graph(graph: Any, attribute: str | None) -> Numbers:
    """An edge without the attribute weighs 1, as in networkx."""
    if attribute is not None and not any(attribute in data for _, _, data in graph.edges(data=True)):
        raise ValueError(f"`edge_weight` is {attribute!r}, but no edge has that attribute")
    labels = list(graph.nodes)
    edges = graph.edges(data=attribute or "weight", default=1)
    return Numbers(_labelled("edges", _positions(labels), edges), labels)
