"""Many policies on the same terms, market and mortality table."""

from dataclasses import dataclass, fields, replace

import numpy as np

from vaengine import measures as single
from vaengine.arrays import Floats, Ints
from vaengine.contracts.gmwb import Gmwb
from vaengine.errors import InputError
from vaengine.measures.greeks import KEY_RATES
from vaengine.pricing import Pricing

_GREEKS = ("gamma", "vega", "rho", *(f"rho_{key:g}y" for key in KEY_RATES), "fee_sensitivity")
MEASURES = ("value", "fair_fee", "delta", *_GREEKS, "surrender_option")


@dataclass(frozen=True)
class Policies:
    """What differs from policy to policy. NaN means as at issue, no life, or no reset base."""

    premium: Floats
    account: Floats
    base: Floats
    elapsed: Floats
    age: Floats
    reset_base: Floats

    def __len__(self) -> int:
        return len(self.premium)

    def take(self, index: Ints) -> "Policies":
        return Policies(*(getattr(self, column.name)[index] for column in fields(self)))

    def pricing(self, template: Pricing, row: int) -> Pricing:
        """One policy on its own; raises `InputError` if it is not valid."""
        premium, account, base, elapsed, age, reset_base = (
            None if np.isnan(x := float(getattr(self, column.name)[row])) else x for column in fields(self)
        )
        terms = {
            "premium": premium or 100.0,
            "account": account,
            "benefit_base": base,
            "elapsed": elapsed or 0.0,
        }
        if isinstance(template.contract, Gmwb):
            terms["reset_base"] = reset_base
        life = template.life if age is None or template.life is None else replace(template.life, age=age)
        return replace(template.with_terms(**terms), life=life)


@dataclass(frozen=True)
class BookValues:
    """An array for each measure, with NaN where a policy has none; and the reason, by row."""

    values: dict[str, Floats]
    errors: dict[int, str]


def partition(template: Pricing, policies: Policies) -> list[Ints]:
    """The rows in units of work."""
    return [np.arange(start, min(start + 100, len(policies))) for start in range(0, len(policies), 100)]


def value_policies(template: Pricing, policies: Policies, measures: tuple[str, ...]) -> BookValues:
    """The measures of each policy. One that fails keeps the measures that it has."""
    result = BookValues({name: np.full(len(policies), np.nan) for name in measures}, {})
    for row in range(len(policies)):
        greeks: dict[str, float] = {}
        for name in measures:
            try:
                pricing = policies.pricing(template, row)
                if name in _GREEKS:
                    greeks = greeks or {greek.name: greek.contract for greek in single.greeks(pricing)}
                    result.values[name][row] = greeks[name.removesuffix("_sensitivity")]
                else:
                    result.values[name][row] = getattr(single, name)(pricing).value
            except InputError as error:
                result.errors.setdefault(row, str(error))
    return result
