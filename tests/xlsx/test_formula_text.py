import pytest

from xlpricer.xlsx import Area, qualified
from xlpricer.xlsx.formulas import shift, strip_prefixes

OURS = {"GMWB_VALUE", "XLP_QX"}


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("=[1]!GMWB_VALUE(A1)+_xll.xlp_qx(1)", "=GMWB_VALUE(A1)+XLP_QX(1)"),
        ("'C:\\O''Neil \"x\"\\a.xlam'!GMWB_VALUE('a b'!A1)", "GMWB_VALUE('a b'!A1)"),
        ("-xlpricer.xlam!Module1.GMWB_VALUE()", "-GMWB_VALUE()"),
        ("ORG.XLPRICER.FUNCTIONS.GMWB_VALUE(_xludf.XLP_QX())", "GMWB_VALUE(XLP_QX())"),
        ('"say ""[1]!GMWB_VALUE("""&[1]!GMWB_VALUE()', '"say ""[1]!GMWB_VALUE("""&GMWB_VALUE()'),
        ("_xll.BDP([1]!Rate,[2]!MY_GMWB_VALUE(1),[1]!GMWB_VALUE)", None),
        ("'_xll.GMWB_VALUE('!A1+T[_xll.GMWB_VALUE(x)]", None),
        ("gmwb_value(1)", None),
    ],
)
def test_strip_prefixes(formula, expected):
    assert strip_prefixes(formula, OURS) == (expected or formula)


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("A1+$A1+A$1+$A$1", "C2+$A2+C$1+$A$1"),
        ("SUM(A:$B,1:$2,Z9:AA10)", "SUM(C:$B,2:$2,AB10:AC11)"),
        ("'Q1 A1'!A1+Q1!A1+Q1:Q4!A1+Jan:Dec!A1", "'Q1 A1'!C2+Q1!C2+Q1:Q4!C2+Jan:Dec!C2"),
        (
            'LOG10(A1)&"A1"&T1[A1]&Rate1&YTD2020&x.A1&1E5+1.5E+3',
            'LOG10(C2)&"A1"&T1[A1]&Rate1&YTD2020&x.A1&1E5+1.5E+3',
        ),
        ("A1:INDEX(A:A,2)+[1]S!A1", "C2:INDEX(C:C,2)+[1]S!C2"),
        ("XFD1+A1:A1048576", "#REF!+#REF!"),
    ],
)
def test_shift(formula, expected):
    assert shift(formula, 1, 2) == expected


def test_areas():
    assert Area.parse("$c$9:a1") == Area(1, 1, 9, 3)
    assert (Area.parse("B:B").height, Area.parse("2:3").width) == (1_048_576, 16_384)
    assert Area.at(2, 27, 2, 2).absolute == "$AA$2:$AB$3"
    for text in ("", "A", "A0", "XFE1", "A1:B", "A1:B2:C3", "Rate"):
        with pytest.raises(ValueError, match="not a cell"):
            Area.parse(text)


def test_sheet_names_are_quoted_where_needed():
    names = ["Main", "My sheet", "It's", "Q1", "2024", "RC"]
    assert [qualified(name, "A1")[:-3] for name in names] == [
        "Main",
        "'My sheet'",
        "'It''s'",
        "'Q1'",
        "'2024'",
        "'RC'",
    ]
