"""Store node names that are all whole numbers as an array. As text, a million of them take 60 MB."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np


class NumericNames(Sequence[str]):
    """Distinct numbers from 0 up, each standing for its digits."""

    def __init__(self, values: np.ndarray) -> None:
        self.values = values

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, index: Any) -> Any:
        return NumericNames(self.values[index]) if isinstance(index, slice) else str(self.values[index])

    def __iter__(self) -> Iterator[str]:
        return map(str, self.values.tolist())


def names_as_numbers(names: Sequence[str]) -> np.ndarray:
    """Return the number that each name spells, or -1 unless it is only digits with no leading zero."""
    if isinstance(names, NumericNames):
        return names.values
    plain = (name.isascii() and name.isdigit() and len(name) < 19 and (name[0] != "0" or name == "0") for name in names)
    return np.array([int(name) if is_plain else -1 for name, is_plain in zip(names, plain, strict=True)], np.int64)


def select_names(names: Sequence[str], nodes: np.ndarray) -> Sequence[str]:
    return (
        NumericNames(names.values[nodes])
        if isinstance(names, NumericNames)
        else [names[node] for node in nodes.tolist()]
    )


def append_names(names: Sequence[str], numbers: np.ndarray) -> Sequence[str]:
    if isinstance(names, NumericNames):
        return NumericNames(np.concatenate((names.values, numbers)))
    return [*names, *NumericNames(numbers)]
