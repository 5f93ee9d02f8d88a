"""Publishers' files give the values that are printed in them, as files, imported, and pasted in each form."""

import math

import pytest

import needs
from pasting import FORMS, paste
from vaengine import InputError
from xlpricer.inputs.readers import bundled_rows, load_sheets, read_curve, read_mortality
from xlpricer.inputs.readers.text import decode

ONS = "ons_nationallifetables3yearuk.xlsx"

# File, separator, and for each probe the options, the age and the rate.
TABLES = [
    ("soa_t17.csv", ",", [({}, 65, 0.01145), ({"sex": "female"}, 90, 0.16580)]),
    ("soa_t1152.csv", ",", [({"issue_age": 65}, 65, 0.00206), ({}, 65, 0.00966)]),
    ("soa_t1096.xls", "binary", [({"issue_age": 65}, 65, 0.00258), ({}, 65, 0.01121)]),
    ("soa_t2581.xml", "xml", [({"sex": "male"}, 65, 0.009007)]),
    ("hmd_usa_mltper_1x1.txt", None, [({"year": 2019, "sex": "male"}, 65, 0.01613)]),
    (
        "ssa_PerLifeTables_M_Alt2_TR2023.csv",
        ",",
        [({"year": 2021}, 65, 0.019889), ({"year": 2030}, 65, 0.0151)],
    ),
    (
        "destatis_12621-0001_2020-2022.csv",
        ";",
        [({"sex": "male"}, 65, 0.01594929), ({"sex": "F"}, 65, 0.0083497)],
    ),
    ("fr_TH0002_lx.csv", ";", [({}, 65, 1 - 78552 / 79926)]),
    (
        "es_PASEM2020_2ndo_permille.csv",
        ",",
        [
            ({"sex": "male", "column": "general"}, 65, 7.2543982661376e-3),
            ({"column": "mujer general"}, 65, 3.2227220776696e-3),
        ],
    ),
]

# The same for curves, with the maturity, the continuous zero rate, and the rounding of the printed figure.
CURVES = [
    (
        "ecb_aaa_svensson_long.csv",
        [({}, 10, 0.033733145545, 1e-11), ({"date": "2026-10-27"}, 10, 0.033710900506, 1e-11)],
    ),
    (
        "fed_feds200628_trimmed.csv",
        [
            ({}, 10, 0.039147, 5e-7),
            ({"date": "1961-06-14"}, 5, 0.036987, 5e-7),
            ({"column": "SVENY"}, 10, 0.039147, 1e-15),
        ],
    ),
    ("eiopa_rfr_20221231_spot_no_va.csv", [({"column": "Euro"}, 10, math.log(1.03092), 1e-15)]),
]


def source(name, form, delimiter=","):
    path = needs.shared(f"real/{name}")
    if form == "file":
        return path
    if form == "imported":
        (rows,) = load_sheets(path).values()
        return rows
    return paste(decode(path.read_bytes()), form, delimiter)


def recent(path):
    """A Bundesbank download that starts in 2022."""
    lines = decode(path.read_bytes()).splitlines()
    return "\n".join(line for line in lines if not "1997" < line[:10] < "2022")


def forms(delimiter, name=""):
    if name.startswith(("hmd", "ssa", "ust")):  # long files; the other forms are tried on small samples
        return ("file", "serials", "lines")
    return ("file", "imported", *{"binary": (), "xml": ("lines",)}.get(delimiter, FORMS))


@pytest.mark.parametrize(
    ("name", "delimiter", "probes", "form"),
    [
        pytest.param(*table, form, id=f"{table[0]}-{form}")
        for table in TABLES
        for form in forms(table[1], table[0])
    ],
)
def test_mortality(name, delimiter, probes, form):
    given = source(name, form, delimiter)
    for options, age, expected in probes:
        table = read_mortality(given, allow_files=form == "file", **options).table
        assert table.at(age) == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize("form", forms(","))
@pytest.mark.parametrize(("name", "probes"), CURVES, ids=[name for name, _ in CURVES])
def test_curve(name, probes, form):
    given = source(name, form)
    for options, maturity, expected, tolerance in probes:
        curve = read_curve(given, allow_files=form == "file", **options).curve
        assert curve.zero_rate(maturity) == pytest.approx(expected, abs=tolerance)


def test_ons_workbook_and_its_sheets():
    path = needs.shared(f"real/{ONS}")
    sheets = load_sheets(path)
    for given in (path, sheets["2017-2019"]):
        assert read_mortality(given, allow_files=True, sex="male").table.at(65) == 0.012025
        assert read_mortality(given, allow_files=True, sex="female", year=2019).table.at(65) == 0.007988
    earlier = read_mortality(path, allow_files=True, sex="male", year="1990-1992")
    assert earlier.table.at(65) == sheets["1990-1992"][72][2]


@pytest.mark.parametrize("form", forms(",", "ust"))
def test_treasury_ten_year_bond_reprices(form):
    given = source("ust_daily-treasury-rates.csv", form)
    for day, coupon in ((None, 0.0232), ("12/31/2021", 0.0152)):
        curve = read_curve(given, allow_files=True, date=day).curve
        factors = curve.discount([k / 2 for k in range(1, 21)])
        assert 2 * (1 - factors[-1]) / factors.sum() == pytest.approx(coupon, abs=1e-12)


@pytest.mark.parametrize("way", ["folder", "one file", "imported", "stacked", "beside", "lines beside"])
def test_bundesbank(way):
    folder = needs.shared("real/bundesbank")
    files = sorted(folder.iterdir())
    if way in ("stacked", "beside", "lines beside"):
        parts = [paste(recent(f), "lines" if "lines" in way else "serials", ";") for f in files]
        beside = [[cell for part in row for cell in part] for row in zip(*parts, strict=True)]
        given = [row for part in parts for row in part] if way == "stacked" else beside
    elif way == "imported":
        (given,) = load_sheets(files[2]).values()
    else:
        given = {"folder": folder, "one file": files[4]}[way]
    curve = read_curve(given, allow_files=True, date="2022-12-30").curve
    assert curve.zero_rate(10) == pytest.approx(0.02531407, abs=5e-9)


def test_real_choices_are_put_to_the_user():
    with pytest.raises(InputError, match=r"'Euro', 'Austria'.*'United States'; give curve_column"):
        read_curve(source("eiopa_rfr_20221231_spot_no_va.csv", "file"), allow_files=True)
    with pytest.raises(InputError, match=r"hombre general.*hombre decesos.*mortality_column"):
        read_mortality(source("es_PASEM2020_2ndo_permille.csv", "file"), allow_files=True, sex="male")
    with pytest.raises(InputError, match="2021-12-30 and 2022-01-03"):
        read_curve(source("bundesbank", "file"), allow_files=True, date="2021-12-31")


@pytest.mark.parametrize("name", ["dav2004r", "iam2012", "ssa_2019"])
def test_reference_tables(name):
    path = needs.shared(f"data/{name}.csv")
    rows = paste(path.read_text(encoding="utf-8"), "numbers")
    for column, sex in ((1, "male"), (2, "female")):
        assert read_mortality(path, allow_files=True, sex=sex).table.rates == tuple(
            r[column] for r in rows[1:]
        )
    assert (rows == bundled_rows("iam2012")) == (name == "iam2012")


def test_reference_curve():
    curve = read_curve(needs.shared("data/vasicek-2pc.csv"), allow_files=True).curve
    assert curve.zero_rate([1, 40]) == pytest.approx([0.0199837031, 0.0081004886], abs=1e-15)


@pytest.mark.parametrize(
    "name", [ONS, "soa_t17.csv", "destatis_12621-0001_2020-2022.csv", "fr_TH0002_lx.csv"]
)
def test_life_table_is_no_curve(name):
    with pytest.raises(InputError):
        read_curve(source(name, "file"), allow_files=True)


def test_curve_is_no_life_table():
    with pytest.raises(InputError, match="no whole ages"):
        read_mortality(source("eiopa_rfr_20221231_spot_no_va.csv", "file"), allow_files=True, column="Euro")
