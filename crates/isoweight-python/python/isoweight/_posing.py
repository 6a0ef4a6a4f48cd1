"""A model with the settings that make a problem of it."""

import os
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

from ._checks import is_path, optional_whole, optional_word, truth
from ._numbers import Numbers, is_a, numbers_of, numbers_of_cqm, numbers_of_graph
from ._rules import Rules, rules_of


@dataclass
class Reading:
    problem: str | None
    maximize: bool
    vartype: str | None
    format: str | None
    repeats: str | None
    triangle: str | None
    edge_weight: str | None
    instance: int | None
    drop_unused: bool


@dataclass
class Posing:
    source: str | Numbers
    reading: Reading
    rules: Rules

    def labels(self, from_file: list[Hashable]) -> list[Hashable]:
        """A model in memory keeps the user's own objects as its labels."""
        return self.source.all_labels() if isinstance(self.source, Numbers) else from_file


def _reading_of(settings: dict[str, Any]) -> Reading:
    def word(name: str) -> str | None:
        return optional_word(name, settings.pop(name, None))

    vartype = settings.pop("vartype")
    # dimod's Vartype has a name.
    vartype = optional_word("vartype", getattr(vartype, "name", vartype))
    reading = Reading(
        problem=word("problem"),
        maximize=truth("maximize", settings.pop("maximize")),
        vartype=vartype and vartype.lower(),
        format=word("format"),
        repeats=word("repeats"),
        triangle=word("triangle"),
        edge_weight=word("edge_weight"),
        instance=optional_whole("instance", settings.pop("instance", None)),
        drop_unused=truth("drop_unused", settings.pop("drop_unused", False)),
    )
    if settings:
        raise TypeError(f"there is no keyword {next(iter(settings))!r}")
    return reading


def pose(model: Any, k: Any, groups: Any, counts: Any, fixed: Any, settings: dict[str, Any]) -> Posing:
    reading = _reading_of(settings)
    source: str | Numbers
    if is_path(model):
        source = os.fspath(model)
    elif is_a(model, "networkx", "Graph"):
        source = numbers_of_graph(model, reading.edge_weight)
        reading.edge_weight = None
        if model.is_multigraph() and not model.is_directed():
            reading.repeats = reading.repeats or "add"
    elif is_a(model, "dimod", "ConstrainedQuadraticModel") or is_a(model, "dimod", "QuadraticModel"):
        source = numbers_of_cqm(model, reading.vartype)
        reading.vartype = None
    else:
        source = numbers_of(model, reading.vartype)
    return Posing(source, reading, rules_of(source, k, groups, counts, fixed))
