"""What a batch gives back: numbers and errors by row, and totals by product."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from vaengine.arrays import Floats

# A derivative in the account adds up over policies only once it is scaled by a power of each one's account.
_SCALED = {"delta": ("delta_amount", 1), "gamma": ("gamma_amount", 2)}


@dataclass(frozen=True)
class BatchResult:
    """The results of a list, in its order.

    Attributes:
        values: for each measure, one number a row; NaN where there is none.
        errors: the reason for each row that failed, by its index.
        totals: a table with its header: a row for each product, and a last one for all.
        notes: what was assumed or left out, in words.
    """

    values: dict[str, Floats]
    errors: dict[int, str]
    totals: list[list[Any]]
    notes: list[str]

    @property
    def header(self) -> list[str]:
        """The names of the columns of `rows`."""
        return [*self.values, "error"]

    @property
    def valued(self) -> int:
        """How many policies have every measure."""
        _, policies, failed, *_ = self.totals[-1]
        return int(policies - failed)

    def rows(self) -> list[list[float | str | None]]:
        """For each row its measures and its error, with None for a blank."""
        return [
            [*(None if math.isnan(number) else number for number in numbers), self.errors.get(row)]
            for row, numbers in enumerate(
                zip(*(values.tolist() for values in self.values.values()), strict=True)
            )
        ]


def add_up(
    products: np.ndarray, amounts: Mapping[str, Floats], values: Mapping[str, Floats], errors: Collection[int]
) -> list[list[Any]]:
    """The totals by product. All sums are over the policies that have every measure that adds up."""
    summed = dict(amounts)
    for measure, numbers in values.items():
        if measure != "fair_fee":
            name, power = _SCALED.get(measure, (measure, 0))
            summed[name] = numbers * amounts["account"] ** power
    failed = np.zeros(len(products), dtype=bool)
    failed[list(errors)] = True
    additive = [~np.isnan(numbers) for measure, numbers in values.items() if measure != "fair_fee"]
    counted = np.all(additive, axis=0) if additive else ~failed
    members = {
        name or "unknown": products == name
        for name in sorted(set(products) - {None}, key=lambda name: name or "~")
    }
    members["total"] = np.any([np.zeros(len(products), dtype=bool), *members.values()], axis=0)
    return [
        ["product", "policies", "failed", *summed],
        *(
            [
                name,
                int(rows.sum()),
                int(failed[rows].sum()),
                *(float(numbers[rows & counted].sum()) for numbers in summed.values()),
            ]
            for name, rows in members.items()
        ),
    ]
