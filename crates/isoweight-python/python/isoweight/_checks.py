"""Checks on plain arguments, whose messages name the keyword."""

import os
from numbers import Integral, Real
from typing import Any

import numpy as np

FilePath = str | os.PathLike[str]

_LARGEST = 2**64 - 1


def whole(name: str, value: Any, least: int = 0, most: int = _LARGEST) -> int:
    """A float such as `1e4` is taken too."""
    if isinstance(value, bool) or not isinstance(value, Real):
        raise TypeError(f"`{name}` must be a whole number, not {type(value).__name__}")
    if not (isinstance(value, Integral) or float(value).is_integer()):
        raise ValueError(f"`{name}` is {value}; it must be a whole number")
    number: int = int(value)  # type: ignore[call-overload]
    if not least <= number <= most:
        raise ValueError(
            f"`{name}` is {value}; it must be " + (f"at least {least}" if number < least else f"at most {most}")
        )
    return number


def optional_whole(name: str, value: Any, least: int = 0, most: int = _LARGEST) -> int | None:
    return None if value is None else whole(name, value, least, most)


def real(name: str, value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, Real):
        raise TypeError(f"`{name}` must be a number, not {type(value).__name__}")
    try:
        return float(value)
    except OverflowError:
        raise ValueError(f"`{name}` is too large") from None


def optional_real(name: str, value: Any) -> float | None:
    return None if value is None else real(name, value)


def truth(name: str, value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"`{name}` must be True or False, not {type(value).__name__}")
    return bool(value)


def optional_word(name: str, value: Any) -> str | None:
    if value is not None and not isinstance(value, str):
        raise TypeError(f"`{name}` must be a string, not {type(value).__name__}")
    return value


def optional_path(name: str, value: Any) -> str | None:
    if value is not None and not is_path(value):
        raise TypeError(f"`{name}` must be a path, not {type(value).__name__}")
    return None if value is None else os.fspath(value)


def is_path(value: Any) -> bool:
    return isinstance(value, str | os.PathLike)
