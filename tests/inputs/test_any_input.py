"""Whatever a sheet holds, reading it gives a pricing or an InputError, and nothing else."""

import datetime
import random

from vaengine import InputError
from xlpricer.inputs import CellError, build, read_arguments
from xlpricer.inputs.names import INPUTS

GOOD = {"term": 10, "withdrawal_rate": 0.05, "rate": 0.03, "volatility": 0.2, "age": 65, "sex": "m"}
CELLS = [
    None, "", " ", True, False, 0, 1, -1, 0.5, 2, 12, 65, 1e-300, 1e300, 10**400, float("nan"), float("inf"),
    "5%", "1,000", "0,5", "1 2", "1;;2", ",", "[]", "-", "none", "value", "Name", "account", "iam2012",
    "ecb-2021-12-31", "heston", "glwb", "continuous", "²", "٣", "a\nb", "x" * 500, CellError("#N/A"),
    datetime.datetime(2022, 12, 30), datetime.time(12),
]  # fmt: skip


def test_random_arguments():
    rng, names = random.Random(1), list(INPUTS)

    def cell():
        return rng.choice(names if rng.random() < 0.3 else CELLS)

    def value():
        if rng.random() < 0.7:
            return cell()
        width = rng.randint(0, 3)
        return [[cell() for _ in range(width)] for _ in range(rng.randint(0, 3))]

    priced = refused = 0
    for _ in range(3000):
        args = [GOOD, *rng.choice([[], ["mortality", "iam2012"]])]
        for _ in range(rng.randint(1, 2)):
            args += [rng.choice(names), value()] if rng.random() < 0.8 else [value()]
        try:
            rows = build(read_arguments(args), product=rng.choice(["gmwb", "glwb"])).describe()
        except InputError:
            refused += 1
        else:
            priced += 1
            assert all(isinstance(row.value, float | str) for row in rows), args
    assert min(priced, refused) > 150
