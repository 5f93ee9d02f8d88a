"""Every shape in which inputs reach a function gives the same values, or a message that names the cause."""

import numpy as np
import pandas as pd
import pytest

from vaengine import InputError
from xlpricer.inputs import CellError, merge, read_arguments, read_words

PLAIN = {"term": 10, "rate": 0.05, "volatility": 0.2}
BLOCK = [["term", 10], ["rate", 0.05], ["volatility", 0.2]]
NAMES, VALUES = ["term", "rate", "volatility"], [10, 0.05, 0.2]

SAME = {
    "pairs": ["term", 10, "rate", 0.05, "volatility", 0.2],
    "pairs in 1x1 ranges": [[["term"]], [[10]], [["rate"]], ((0.05,),), "volatility", np.array([[0.2]])],
    "skipped arguments": [None, "term", 10, "", "rate", 0.05, "volatility", 0.2, None, None],
    "spelling": [" Maturity\u00a0", 10, "Interest-Rate:", 0.05, "SIGMA", 0.2],
    "block": [BLOCK],
    "block of tuples": [tuple(map(tuple, BLOCK))],
    "block as an array": [np.array(BLOCK, dtype=object)],
    "block as a mapping": [PLAIN],
    "block as a series": [pd.Series(PLAIN)],
    "block as a frame": [pd.DataFrame([*BLOCK, ["fee", None]], columns=["Name", "Value"])],
    "policy as a frame": [pd.DataFrame([VALUES], columns=NAMES)],
    "furnished block": [
        [
            ["Name", "Value", "Note"],
            ["Contract", None, None],
            ["term", 10, CellError("#REF!")],
            [None, "", "a note alone"],
            ["fee", "\u00a0", "left open"],
            ["Market", "Value", None],
            ["rate", 0.05, 7],
            ["volatility", 0.2],
        ]
    ],
    "whole columns": [BLOCK + [[None, None]] * 50_000],
    "blocks of one row": [[["term", 10]], [["rate", 0.05, "a year"]], [["fee", None]], ["volatility", 0.2]],
    "blank block": [[[None, None], [None, None]], BLOCK],
    "rows": [[NAMES], [VALUES]],
    "rows of two": [[["term", "rate"]], [[10, 0.05]], "volatility", 0.2],
    "rows with blanks": [[[None, "fee", *NAMES, "comment"]], [[None, "", *VALUES, None]]],
    "rows with a gap second": [[["term", None, "rate", "volatility"]], [[10, None, 0.05, 0.2]]],
    "blank row of values": [BLOCK, [["term", "rate"]], [[None, None]]],
    "both rows in one range": [[NAMES, VALUES]],
    "columns": [[[n] for n in (*NAMES, "fee")], [[v] for v in (*VALUES, None)]],
    "overrides": ["term", 5, BLOCK, [["sigma", "rate"]], [[0.3, None]], "vol", 0.2],
}


@pytest.mark.parametrize("shape", SAME)
def test_every_shape_gives_the_same_values(shape):
    assert read_arguments(SAME[shape]) == PLAIN


@pytest.mark.parametrize(
    ("args", "expected"),
    [
        ([[["surrender", "account"]]], {"surrender": "account"}),
        ([[["surrender", "account"]], [["term", 10]]], {"surrender": "account", "term": 10}),
        ([[["surrender", "account"]], [["none", 120]]], {"surrender": "none", "account": 120}),
        ([[["surrender", "account"], ["term", 10]]], {"surrender": "account", "term": 10}),
        ([[["model", "heston"]], [["term", 10]]], {"model": "heston", "term": 10}),
        ([[["model", "withdrawals"]], [["cir", "dynamic"]]], {"model": "cir", "withdrawals": "dynamic"}),
        ([[["mortality", "iam2012"]], [["Market", None]]], {"mortality": "iam2012"}),
        ([[["mortality", "iam2012"]], [[None, None]]], {"mortality": "iam2012"}),
        ([[["measure", "value"], ["term", "10"]]], {"measure": "value", "term": "10"}),
    ],
)
def test_a_block_of_one_row_is_told_from_a_row_of_names(args, expected):
    assert read_arguments(args) == expected


@pytest.mark.parametrize(
    ("args", "message"),
    [
        (["volatilty", 0.2], "did you mean volatility"),
        ([[["term", 10], ["pennalty", 0.1]]], "did you mean penalty"),
        ([[["term", "rte"]], [[10, 0.05]]], '"rte" is not the name'),
        ([[["trem", "rate"]], [[10, 0.05]]], "did you mean term"),
        ([[["mesure", "value"], ["term", 10]]], "did you mean measure"),
        (["rho", 0.5], "rate_correlation or variance_correlation"),
        (["term=10"], '"term", 10'),
        (["term"], "term has no value"),
        (["fee", None], "fee is blank"),
        (["fee", " ", "term", 10], "fee is blank"),
        (["fee", [[None]]], "fee is blank"),
        ([10, "term"], "argument 1 is 10"),
        ([CellError("#REF!"), "term", 10], "argument 1 is the error value #REF!"),
        ([[["term", 10], [CellError("#N/A"), None]]], "row 2 of argument 1 has #N/A"),
        ([[["penalty", 0.05], [None, 0.04]]], "row 2 of argument 1 has blank"),
        ([[[1, 0.02], [2, 0.03]]], "a table follows its name"),
        ([[NAMES]], "a row of 3 values must follow it, not nothing"),
        ([[NAMES], [[10, 0.05]]], "a row of 3 values must follow"),
        ([[NAMES], [VALUES, VALUES]], "a row of 3 values must follow"),
        ([[["term", "rate", None]], [VALUES]], "the label of the value 0.2 is blank"),
        ([[NAMES, VALUES, VALUES]], "2 rows of values"),
        (["term", object()], "term: a value of type object"),
    ],
)
def test_mistakes_are_named(args, message):
    with pytest.raises(InputError, match=message):
        read_arguments(args)


@pytest.mark.parametrize("error", [CellError("#N/A"), "#N/A", " #n/a", -2146826246, -2146826246.0])
def test_an_error_value_is_never_skipped_even_if_overridden(error):
    for args in (["fee", error], [[["fee", error]]], [[["term", "fee"]], [[10, error]]]):
        with pytest.raises(InputError, match="fee is the error value #N/A"):
            read_arguments([*args, "fee", 0.01])


def test_rate_and_curve_replace_each_other():
    assert read_arguments(["curve", "x", "beta0", 1, "rate", 0.05]) == {"rate": 0.05}
    assert read_arguments(["rate", 0.05, "curve", "x"]) == {"curve": "x"}
    assert read_arguments(["rate", 0.05, "beta0", 1]) == {"beta0": 1}
    assert merge({"rate": 0.05}, {"Curve": "x", "rate": None}) == {"curve": "x"}


def test_words():
    words = ["Term=5", "maturity=10", "mortality=a=b.csv"]
    assert read_words(words) == {"term": "10", "mortality": "a=b.csv"}
    for word, message in (("term", "name=value"), ("=", "name=value"), ("fee=", "fee is blank")):
        with pytest.raises(InputError, match=message):
            read_words([word])
