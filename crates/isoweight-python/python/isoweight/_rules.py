"""The keywords `k`, `groups`, `counts` and `fixed`, as the library's rules by name."""

import os
import sys
from collections import Counter
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from ._checks import is_path, optional_whole, whole
from ._numbers import Numbers, is_a

Count = int | tuple[int | None, int | None] | range
"""A number of ones: exact, a pair of the fewest and the most, or a `range`."""

_Limits = tuple[int, int | None]
_Groups = dict[Hashable, list[Hashable]]
"""The labels of each group's members, under the user's own object for its name."""
_EVERY_GROUP = "*"


@dataclass
class Rules:
    total: _Limits | None = None
    groups_file: str | None = None
    groups: list[tuple[str, list[Hashable]]] = field(default_factory=list)
    counts: list[tuple[str, _Limits]] = field(default_factory=list)
    fixed: list[tuple[Hashable, bool]] = field(default_factory=list)


def rules_of(source: str | Numbers, k: Any, groups: Any, counts: Any, fixed: Any) -> Rules:
    rules = Rules(None if k is None else _limits("k", k))
    members: _Groups = {}
    limits: list[tuple[Hashable, _Limits]] = []
    if is_path(groups):
        rules.groups_file = os.fspath(groups)
    elif groups is not None and counts is None:
        for name, labels, count in _with_counts(groups):
            members[name] = labels
            limits.append((name, _limits("groups", count)))
    elif groups is not None:
        members = _without_counts(groups, source)
    if counts is not None:
        by_name = counts.items() if hasattr(counts, "items") else [(_EVERY_GROUP, counts)]
        limits = [(name, _limits("counts", count)) for name, count in by_name]

    spelling = _spellings(members)
    rules.groups = [(spelling[name], labels) for name, labels in members.items()]
    # Any other name is of a group in a file, or is an error for the library to report.
    rules.counts = [(spelling.get(name, str(name)), count) for name, count in limits]
    if fixed is not None:
        if not hasattr(fixed, "items"):
            raise TypeError("`fixed` must map labels to 0 or 1")
        rules.fixed = [(label, _bit(label, value)) for label, value in fixed.items()]
    return rules


def _spellings(groups: _Groups) -> dict[Hashable, str]:
    """The library calls groups by text, in which names such as 1 and "1" must stay apart."""
    uses = Counter(map(str, groups))
    return {name: repr(name) if uses[str(name)] > 1 else str(name) for name in groups}


def _limits(name: str, count: Any) -> _Limits:
    if isinstance(count, range):
        if count.step != 1:
            raise ValueError(f"`{name}` has {count}; a range of counts must have a step of 1")
        if not count:
            raise ValueError(f"`{name}` has {count}, which is empty")
        count = (count.start, count.stop - 1)
    if not isinstance(count, tuple | list):
        exact = whole(name, count)
        return exact, exact
    if len(count) != 2:
        raise ValueError(f"`{name}` has {count}; a range of counts is a pair of the fewest ones and the most")
    fewest = optional_whole(name, count[0]) or 0
    return fewest, optional_whole(name, count[1], least=fewest)


def _bit(label: Hashable, value: Any) -> bool:
    if value not in (0, 1):
        raise ValueError(f"`fixed` gives {label!r} the value {value!r}; it must be 0 or 1")
    return bool(value)


def _is_collection(value: Any) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes)


def _with_counts(groups: Any) -> Iterable[tuple[Hashable, list[Hashable], Any]]:
    advice = "without `counts`, each of `groups` must be a pair of its members' labels and its count"
    if not _is_collection(groups):
        raise TypeError(advice)
    for name, group in groups.items() if isinstance(groups, Mapping) else enumerate(groups):
        if not (isinstance(group, tuple | list) and len(group) == 2 and _is_collection(group[0])):
            raise TypeError(advice)
        yield name, list(group[0]), group[1]


def _without_counts(groups: Any, source: str | Numbers) -> _Groups:
    if not _is_collection(groups):
        raise TypeError(f"`groups` must be a mapping, a sequence or a path, not {type(groups).__name__}")
    if isinstance(groups, Mapping) and all(map(_is_collection, groups.values())):
        return {name: list(members) for name, members in groups.items()}
    if isinstance(groups, Mapping) or is_a(groups, "pandas", "Series"):
        return _gather(groups.items())

    names = list(groups)
    if all(map(_is_collection, names)):
        return {position: list(members) for position, members in enumerate(names)}
    if isinstance(source, str):
        raise TypeError("for a model in a file, `groups` must call the variables by their labels")
    labels = source.all_labels()
    if len(names) != len(labels):
        raise ValueError(f"`groups` has {len(names)} names, but the model has {len(labels)} variables")
    return _gather(zip(labels, names, strict=True))


def _gather(group_of_each: Iterable[tuple[Hashable, Any]]) -> _Groups:
    members: _Groups = {}
    for label, name in group_of_each:
        if _is_collection(name):
            raise TypeError("`groups` must give either the members of each group or the group of each variable")
        if not _is_missing(name):
            members.setdefault(name, []).append(label)
    return members


def _is_missing(name: Any) -> bool:
    if "pandas" in sys.modules and name is sys.modules["pandas"].NA:
        return True
    # NaN and NaT differ from themselves.
    return name is None or bool(name != name)
