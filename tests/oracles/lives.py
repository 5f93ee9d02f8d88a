"""Survival from a table of yearly rates, with deaths spread evenly over each year of age."""

import math


def alive(life, t):
    """The probability of living `t` more years. The table must reach that far, unshocked and unimproved."""
    if life is None:
        return 1.0

    def survivors(age):
        rates, whole = life.table.rates, math.floor(age) - life.table.first_age
        return math.prod(1 - q for q in rates[:whole]) * (1 - (age % 1) * rates[whole])

    return survivors(life.age + t) / survivors(life.age)
