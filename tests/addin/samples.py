"""A quick call for every cell function, as names and values."""

from xlpricer import cells

MARKET = ["rate", 0.05, "volatility", 0.2]
GMWB = ["term", 3.0, "penalty", 0.1, *MARKET]
GLWB = ["term", 4.0, "withdrawal_rate", 0.25, *MARKET]
LIFE = ["mortality", "iam2012", "age", 80.0, "sex", "male"]
_MORE = {
    "STRATEGY": ["withdrawals", "dynamic"],
    "BOUNDARY": ["surrender", "account", "fee", 0.04],
    "ILLUSTRATE": ["returns", "0.1 -0.2 0.05"],
    "VERIFY": ["accuracy", "draft", "paths", 2000.0],
}
_GENERAL = {"XLP_ZERORATE": ["ecb-2022-12-30", 10.0], "XLP_QX": ["iam2012", 65.0, "female"]}


def arguments(name):
    prefix, _, suffix = name.partition("_")
    if prefix == "XLP":
        return _GENERAL.get(name, [])
    return [*(GMWB if prefix == "GMWB" else GLWB), *LIFE, *_MORE.get(suffix, [])]


def literals(args, separator=", "):
    return separator.join(f'"{arg}"' if isinstance(arg, str) else repr(arg) for arg in args)


def steady(name, result):
    """A result without what changes from call to call: the times that _VERIFY shows."""
    if not name.endswith("_VERIFY"):
        return result
    column = next(k for k, title in enumerate(result[0]) if "second" in title or "time" in title)
    return [[*row[:column], *row[column + 1 :]] for row in result]


def expected(name):
    return steady(name, cells.call(name, arguments(name)))
