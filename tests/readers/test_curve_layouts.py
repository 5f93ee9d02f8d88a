"""Made-up curves in the layouts of publishers and of users."""

import math
from datetime import date, datetime

import numpy as np
import pytest

from pasting import FORMS, paste, transposed
from vaengine import SvenssonCurve
from xlpricer.inputs.readers import read_curve

TIMES, RATES = [0.5, 1, 2, 10], [0.021, 0.0234, 0.027, 0.031]
POINTS = list(zip(TIMES, ["6M", "1Y", "2 years", "10y"], RATES, strict=True))
NAMES, VALUES = ["beta0", "beta1", "beta2", "beta3", "tau1", "tau2"], [1.25, -0.5, 4.25, 3.75, 9.5, 0.75]
PAIRS = list(zip(NAMES, VALUES, strict=True))


def lines(template, points=POINTS):
    return "".join(
        template.format(t=t, label=label, r=r, pct=round(100 * r, 8), df=math.exp(-r * t), months=int(12 * t))
        + "\n"
        for t, label, r in points
    )


TABLES = {
    "plain": "maturity,zero_rate\n" + lines("{t},{r}"),
    "no header": lines("{t},{r}"),
    "no header, percent": lines("{t},{pct}"),
    "no header, rates first": lines("{r},{t}"),
    "no header, factors": lines("{t},{df}"),
    "labels": lines("{label},{pct}%"),
    "labels and years": "Tenor,Years,Rate (%)\n" + lines("{label},{t},{pct}"),
    "unordered": "rate,term\n" + lines("{r},{t}", [POINTS[i] for i in (2, 0, 3, 1)]),
    "months": "Maturity (months),Spot\n" + lines("{months},{r}"),
    "months ahead": "months_ahead,r\n" + lines("{months},{r}"),
    "factors from today": "t,DF\n0,1\n" + lines("{t},{df}"),
    "with forwards": "maturity,forward,zero,discount factor\n" + lines("{t},0.04,{r},{df}"),
    "titles": "Curve at year end\nValuation date,2024-12-31\n\nMaturity,Rate\n"
    + lines("{t},{r}")
    + "\nSource: desk\n",
    "index": ",maturity,rate\n" + "".join(f"{i},{t},{r}\n" for i, (t, _, r) in enumerate(POINTS)),
    "pillar dates": "Tenor,Date,Zero\n"
    + "".join(f"{label},{2025 + i}-06-30,{r}\n" for i, (_, label, r) in enumerate(POINTS)),
    "dates across": "Tenor,2024-12-30,2024-12-31\n" + lines("{label},0.05,{r}"),
    "dates down": "Date,6M,1Y,2Y,10Y\n2024-12-31,2.1,2.34,2.7,3.1\n2024-12-30,5,5,5,5\n2025-01-01,,,,\n",
    "years in the header": "Spot curve\nyears:,0.5,1,2,10\n2024-12-30,5,5,5,5\n2024-12-31,2.1,2.34,2.7,3.1\n",
    "long": "date,maturity,rate\n" + lines("2024-12-31,{t},{r}\n2024-12-30,{t},0.05"),
    "ecb spot": "KEY,DATA_TYPE_FM,TIME_PERIOD,OBS_VALUE,TIME_FORMAT,UNIT,UNIT_MULT\n"
    + lines("YC.SR_{months}M,SR_{months}M,2024-12-31,{pct},P1D,PCPA,0")
    + lines("YC.IF_{months}M,IF_{months}M,2024-12-31,4,P1D,PCPA,0"),
}


def bundesbank(name, value):
    code = f"BBSIS.D.I.ZST.{name[0].upper()}{name[-1]}.EUR"
    return (
        f'"";{code};{code}_FLAGS\n"";Parameter {name.title()} (Svensson-Methode);\nDezimalstellen;5;\n'
        "Format der Zeitangabe;P1D;\nlast update;2025-01-02 11:00:00;\n2024-12-27;1,5;\n"
        f"2024-12-30;{str(value).replace('.', ',')};\n2024-12-31;.;Kein Wert vorhanden\n"
    )


ROW = ",".join(map(str, VALUES))
SVENSSON = {
    "block": "Name,Value,Note\n" + "".join(f"{name},{value},as published\n" for name, value in PAIRS[::-1]),
    "row": f"β0,β1,β2,β3,τ1,τ2\n{ROW}\n",
    "short names": f"b0,b1,b2,b3,t1,t2\n{ROW}\n",
    "bare": ROW,
    "fed": "A note\n\nSeries,Mnemonic\nParameters,BETA0 to TAU2\n\n"
    "Date,SVENY01,BETA0,BETA1,BETA2,BETA3,TAU1,TAU2\n"
    f"2024-12-27,2.5,3,-1,-2,0,0.5,-999.99\n2024-12-30,2.5,{ROW}\n2024-12-31" + ",NA" * 7,
    "ecb long": "KEY,DATA_TYPE_FM,TIME_PERIOD,OBS_VALUE,DECIMALS,TITLE\n"
    + "".join(
        f"YC.A.{name.upper()},{name.upper()},{day},{number},6,AAA - {name}\n"
        for name, value in PAIRS
        for day, number in (("2024-12-27", 1.5), ("2024-12-30", value))
    ),
    "ecb wide": "DATE,TIME PERIOD,"
    + ",".join(f"AAA yield curve (YC.B.{name.upper()})" for name in NAMES)
    + f"\n2024-12-30,30 Dec 2024,{ROW}\n",
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("layout", TABLES)
def test_tables(layout, form):
    assert read_curve(paste(TABLES[layout], form)).curve.zero_rate(TIMES) == pytest.approx(RATES)


@pytest.mark.parametrize("layout", [name for name in TABLES if name not in ("long", "ecb spot")])
def test_tables_transposed(layout):
    assert read_curve(transposed(paste(TABLES[layout], "numbers"))).curve.zero_rate(TIMES) == pytest.approx(
        RATES
    )


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("layout", SVENSSON)
def test_svensson(layout, form):
    assert read_curve(paste(SVENSSON[layout], form)).curve == SvenssonCurve(*VALUES)


@pytest.mark.parametrize("form", FORMS)
def test_six_downloads_pasted(form):
    parts = [paste(bundesbank(*pair), form, ";") for pair in PAIRS]
    assert read_curve([row for part in parts for row in part]).curve == SvenssonCurve(*VALUES)
    if form != "ragged":
        beside = [[cell for part in row for cell in part] for row in zip(*parts, strict=True)]
        assert read_curve(beside).curve == SvenssonCurve(*VALUES)


def test_six_files(tmp_path):
    for name, value in PAIRS:
        (tmp_path / f"series.{name[0]}{name[-1]}.csv").write_text(
            bundesbank(name, value), encoding="utf-8-sig"
        )
    for source in (tmp_path, tmp_path / "series.*.csv", tmp_path / "series.t1.csv"):
        assert read_curve(source, allow_files=True).curve == SvenssonCurve(*VALUES)


@pytest.mark.parametrize(
    "day",
    [
        "2024-12-27",
        "27.12.2024",
        "12/27/2024",
        "27 Dec 2024",
        45653.0,
        date(2024, 12, 27),
        datetime(2024, 12, 27),
    ],
)
def test_chosen_date_and_unused_tau2(day):
    reading = read_curve(paste(SVENSSON["fed"], "text"), date=day)
    assert reading.curve == SvenssonCurve(3, -1, -2, 0, 0.5, 1)
    assert "curve of 2024-12-27" in reading.notes


def test_eiopa_is_annual_unless_told():
    rows = [
        ["Main menu", "Euro", "Japan"],
        ["LLP", 20, 30],
        ["UFR", 3.45, 3.5],
        ["VA"],
        [1, 0.03, 0],
        [2, 0.04, 0.3],
    ]
    assert read_curve(rows, column="euro").curve.discount(2) == pytest.approx(1.04**-2)
    assert read_curve(rows, column="Japan").curve.discount(2) == pytest.approx(1.3**-2)
    assert read_curve(rows, column="Euro", compounding="continuous").curve.zero_rate(2) == pytest.approx(0.04)


@pytest.mark.parametrize(("compounding", "n"), [("annual", 1), ("semi-annual", 2)])
def test_compounding(compounding, n):
    expected = (1 + 0.031 / n) ** (-10 * n)
    assert read_curve(paste(TABLES["plain"], "text"), compounding=compounding).curve.discount(
        10
    ) == pytest.approx(expected)
    quoted = SvenssonCurve(*VALUES).zero_rate(10)
    assert read_curve(PAIRS, compounding=compounding).curve.discount(10) == pytest.approx(
        (1 + quoted / n) ** (-10 * n)
    )


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("labels", ["1 Mo,6 Mo,1 Yr,2 Yr,7 Yr,30 Yr", "DGS1MO,DGS6MO,DGS1,DGS2,DGS7,DGS30"])
def test_par_bonds_reprice(labels, seed):
    yields = seed * 2 - 0.7 + np.cumsum(np.random.default_rng(seed).uniform(-0.2, 0.4, 6))
    rows = [["Date", *labels.split(","), "Note"], ["01/02/2024", *yields, "checked"]]
    curve = read_curve(rows, date="2024-01-02").curve
    assert curve.discount(1 / 12) * (1 + yields[0] / 1200) == pytest.approx(1, abs=1e-13)
    for years, coupon in zip((0.5, 1, 2, 7, 30), yields[1:] / 100, strict=True):
        factors = curve.discount(np.arange(1, 2 * years + 1) / 2)
        assert coupon / 2 * factors.sum() + factors[-1] == pytest.approx(1, abs=1e-13)


def test_flat_par_curve_is_a_flat_zero_curve():
    curve = read_curve([["years", "swap rate"], [1, 0.04], [5, 0.04], [30, 0.04]], compounding="annual").curve
    assert curve.zero_rate([1, 3, 30]) == pytest.approx(math.log(1.04))


def test_treasury_labels_under_a_zero_heading_are_not_bootstrapped():
    for heading in ("zero", "rate"):
        assert read_curve([["Tenor", heading], ["1 Yr", 2.0], ["10 Yr", 3.0]]).curve.zero_rate(
            10
        ) == pytest.approx(0.03)


def test_dates_swapped_by_a_spreadsheet_of_the_other_order():
    days = [datetime(2022, 1, 4), "03/31/2022", "03/14/2022", datetime(2022, 11, 3)]
    rows = [
        ["Date", "1Y", "2Y"],
        *([day, rate, rate] for day, rate in zip(days, (2.0, 3.0, 4.0, 5.0), strict=True)),
    ]
    assert read_curve(rows).curve.zero_rate(1) == pytest.approx(0.02)
    assert read_curve(rows, date="2022-03-11").curve.zero_rate(1) == pytest.approx(0.05)


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ([[10, 0.03]], 0.03),
        ([["10Y", "3%"]], 0.03),
        ([[1, 0.0], [10, 0.0]], 0.0),
        ([[1, 2.0], [10, 3.0]], 0.03),
        ([[1, 2], [2, 3], [10, 4]], 0.04),
        ([[1, -0.006], [10, -0.001]], -0.001),
        ([["maturity", "spread-free rate, bp"], [1, 200], [10, 300]], 0.03),
        ([["maturity", "rate"], [0, 0.01], [0.5, 0.02], ["10Y", 0.03]], 0.03),
    ],
)
def test_small_tables(rows, expected):
    assert read_curve(rows).curve.zero_rate(10) == pytest.approx(expected)
