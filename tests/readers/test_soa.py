"""Select and ultimate tables in the Society of Actuaries' two text layouts, with made-up rates."""

import pytest

from pasting import FORMS, paste
from vaengine import InputError
from xlpricer.inputs.readers import read_improvement, read_mortality

CSV = r"""Table Name:,"Sample Select and Ultimate - Female, ANB"
Content Type:,Insured Lives Mortality
Comments:,"Built from male and female lives, at 75% of the rates per 1,000"

Table # ,1
Scaling Factor:,0
"Row, Column (if applicable)->AxisName:",Age,Duration
"Row, Column (if applicable)->MinScaleValue:",60,1

Row\Column,1,2
60,0.01,0.02
61,0.03,0.04

Table # ,2
"Row, Column (if applicable)->AxisName:",Age

Row\Column,1
61,0.1
62,0.2
63,0.3
64,1
"""

XML = """<?xml version="1.0" encoding="utf-8"?>
<XTbML>
  <ContentClassification><TableName>Sample – Female</TableName></ContentClassification>
  <Table>
    <MetaData><AxisDef id="Age"/><AxisDef id="Duration"/></MetaData>
    <Values>
      <Axis t="60"><Axis><Y t="1">0.01</Y><Y t="2">0.02</Y></Axis></Axis>
      <Axis t="61"><Axis><Y t="1">0.03</Y><Y t="2">0.04</Y></Axis></Axis>
    </Values>
  </Table>
  <Table>
    <MetaData><AxisDef id="Age"/></MetaData>
    <Values><Axis><Y t="61">0.1</Y><Y t="62">0.2</Y><Y t="63">0.3</Y><Y t="64">1</Y></Axis></Values>
  </Table>
</XTbML>
"""


@pytest.mark.parametrize("rows", [*(paste(CSV, form) for form in FORMS), paste(XML, "lines"), [[XML]]])
def test_select_then_ultimate(rows):
    ultimate = read_mortality(rows, sex="female")
    assert (ultimate.table.first_age, ultimate.table.rates, ultimate.select) == (61, (0.1, 0.2, 0.3, 1), True)
    assert read_mortality(rows, issue_age=60).table.rates == (0.01, 0.02, 0.2, 0.3, 1)
    select = read_mortality(rows, issue_age=61.5)
    assert (select.table.first_age, select.table.rates) == (61, (0.03, 0.04, 0.3, 1))
    assert "select rates for issue age 61 up to age 62, then ultimate rates" in select.notes
    assert read_mortality(rows, issue_age=61, column="Ultimate").table == ultimate.table


@pytest.mark.parametrize(
    ("old", "new", "options", "message"),
    [
        ("", "", {"issue_age": 70}, "no select rates for issue age 70"),
        ("", "", {"sex": "male"}, "only female rates"),
        ("61,0.1\n62,0.2\n", "", {"issue_age": 60}, "select rates end at age 61"),
        ("0.04", "4", {"issue_age": 61}, r"row 12 \(age 62\) has the rate 4"),
        ("Insured Lives Mortality", "Termination Voluntary", {}, "not of mortality"),
        ("Insured Lives Mortality", "Projection Scale", {}, "no death rates"),
        ("Factor:,0", "Factor:,3", {}, "scaling factor of 3"),
        ("64,1", "6.4,1", {}, "row 21 has '6.4'"),
    ],
)
def test_refusals(old, new, options, message):
    with pytest.raises(InputError, match=message):
        read_mortality(paste(CSV.replace(old, new), "numbers"), **options)


def test_two_downloads_in_one_range():
    rows = paste(CSV + CSV.replace("Female", "Male").replace("0.1", "0.15"), "numbers")
    assert [read_mortality(rows, sex=sex).table.rates[0] for sex in ("female", "male")] == [0.1, 0.15]


def test_projection_scale():
    rows = [["Content Type:", "Projection Scale"], ["Row\\Column", 1], [60, 0.015], [61, 0.014]]
    assert read_improvement(rows).table.rates == (0.015, 0.014)


def test_bad_xml():
    with pytest.raises(InputError, match="entities"):
        read_mortality([['<!DOCTYPE x [<!ENTITY a "b">]>'], ["<XTbML>&a;</XTbML>"]])
    with pytest.raises(InputError, match="well-formed"):
        read_mortality(paste(XML, "lines")[:-3])
    with pytest.raises(InputError, match="not XTbML"):
        read_mortality([["<html>"], ["</html>"]])
