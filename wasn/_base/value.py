"""The base of immutable values."""

from collections.abc import Callable
from typing import Any, NoReturn, TypeVar

import numpy as np
from scipy import sparse

T = TypeVar("T")


class Value:
    """Refuses assignment, and keeps its arrays read-only, also after pickling.

    What is `cached` on it is rebuilt on demand, and is not pickled.
    """

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError(f"{type(self).__name__} is immutable: cannot set {name}")

    def __delattr__(self, name: str) -> NoReturn:
        raise AttributeError(f"{type(self).__name__} is immutable: cannot delete {name}")

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if not name.startswith("_cached")}

    def __setstate__(self, state: dict[str, Any]) -> None:
        assign(self, **state)


def assign(value: Value, /, **attributes: Any) -> None:
    """Fill in a value that is being made."""
    vars(value).update({name: read_only(one) for name, one in attributes.items()})


def cached(owner: object, name: str, make: Callable[[], T], key: object = None) -> T:
    """Return what ``make`` gives. It is kept for as long as it is asked for with this key."""
    entry = vars(owner).get(f"_cached_{name}")
    if entry is None or entry[0] is not key:
        entry = vars(owner)[f"_cached_{name}"] = key, make()
    return entry[1]


def read_only(value: Any) -> Any:
    """Lock a dense or sparse array in place. Anything else passes through."""
    if isinstance(value, np.ndarray):
        value.setflags(write=False)
    elif type(value) is sparse.csr_array:
        for part in (value.data, value.indices, value.indptr):
            part.flags.writeable = False
    return value


class ArrayValue(Value):
    """Equal to another of its type whose public attributes are equal."""

    def __eq__(self, other: object) -> bool:
        if type(other) is not type(self):
            return NotImplemented
        theirs = vars(other)
        return self is other or all(
            _are_equal(value, theirs[name]) for name, value in self.__getstate__().items()
        )

    def __hash__(self) -> int:
        state = self.__getstate__()
        return hash(frozenset((name, getattr(v, "shape", ())) for name, v in state.items()))


def _are_equal(a: Any, b: Any) -> bool:
    if isinstance(a, np.ndarray) and isinstance(b, np.ndarray):
        return np.array_equal(a, b, equal_nan=a.dtype.kind == b.dtype.kind == "f")
    return not (isinstance(a, np.ndarray) or isinstance(b, np.ndarray)) and a == b


class Usual(float):
    """A default that follows from other values. A copy with other values works it out again."""


def is_stated(value: object) -> bool:
    return value is not None and not isinstance(value, Usual)
