"""The cell functions as plain Python, and through the stock xlwings add-in."""

import subprocess
import sys

import pytest

import xlpricer
from addin.fake_excel import VALUE_ERROR
from xlpricer import cells, udfs
from xlpricer.addin import answers

BLOCK = [["term", 3.0], ["rate", 0.05], ["volatility", 0.2]]


def test_there_is_one_function_for_each_in_the_list():
    assert udfs.__all__ == list(cells.FUNCTIONS)
    for name, function in cells.FUNCTIONS.items():
        assert (getattr(udfs, name).__name__, getattr(udfs, name).__doc__) == (name, function.summary)


def test_the_published_fee():
    fee = udfs.GMWB_FAIRFEE(
        [["term", 10], ["penalty", 0.1], ["withdrawals", "dynamic"]], "rate", 0.05, "volatility", "20%"
    )
    assert fee == pytest.approx(0.012918, abs=1e-5)  # Molent, table 4.23


def test_bad_input_raises():
    with pytest.raises(xlpricer.InputError, match="20%"):
        udfs.GMWB_VALUE(BLOCK, "volatility", 20)


def test_fixed_arguments_may_be_named():
    assert udfs.XLP_QX("iam2012", age=65, sex="female") == udfs.XLP_QX("iam2012", 65, "female")


def test_importing_loads_no_slow_library():
    code = "import sys, xlpricer.udfs; print({'xlwings', 'pandas', 'numba', 'lxml'} & set(sys.modules))"
    code = code if sys.platform != "win32" else code.replace("'xlwings', 'pandas', ", "")
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_a_fault_of_ours_is_logged_and_is_an_error_in_the_cell(monkeypatch, caplog):
    monkeypatch.setattr(cells, "call", lambda name, args: 1 / 0)
    assert answers.rows_for("GMWB_VALUE", []) is None
    assert "ZeroDivisionError" in caplog.text


@pytest.fixture
def stock(excel):
    """Excel with the wrappers that xlwings itself generates in place of ours."""
    excel.cell("XLP_VERSION()")
    wrappers = excel.windows.server.ask("stock_wrappers", "xlpricer.udfs")
    excel.vba.add_module('#Const App = "Microsoft Excel"\n' + wrappers, name="XlpFunctions")
    excel.put("A1", BLOCK)
    return excel


def test_the_stock_addin_gets_numbers_and_tables(stock):
    assert stock.cell('GMWB_VALUE(Range("A1:B3"), "fee", 0.01)') == udfs.GMWB_VALUE(BLOCK, "fee", 0.01)
    assert stock.cell('GMWB_CASHFLOWS(Range("A1:B3"))') == udfs.GMWB_CASHFLOWS(BLOCK)
    assert stock.cell("XLP_VERSION()") == udfs.XLP_VERSION()
    assert stock.windows.calls[-1][2] is stock.app.host  # ours passes no workbook


def test_the_stock_addin_passes_range_objects_and_currency(stock):
    stock.put("D1", [[65.0, 250.5], [66.0]])
    stock.do('Range("E1").NumberFormat = "$#,##0.00"')
    assert stock.cell('XLP_QX("iam2012", Range("D1:D2"), "male")') == udfs.XLP_QX(
        "iam2012", [[65], [66]], "male"
    )
    assert stock.windows.calls[-1][1][1] == {"range": ((65.0,), (66.0,))}
    assert stock.cell('GMWB_VALUE(Range("A1:B3"), "premium", Range("E1"))') == udfs.GMWB_VALUE(
        BLOCK, "premium", 250.5
    )
    assert type(stock.windows.calls[-1][1][2]).__name__ == "Decimal"


@pytest.mark.parametrize(
    ("more", "reason"),
    [('"volatility", 20', "20%"), ('"fee", Range("A9")', "blank"), ('Range("D1:E2")', "#N/A")],
)
def test_the_stock_addin_gets_no_text_for_bad_input(stock, more, reason):
    stock.put("D1", [["fee", "=NA()"], ["penalty", 0.1]])
    assert stock.cell(f'GMWB_VALUE(Range("A1:B3"), {more})') == VALUE_ERROR
    assert reason in stock.cell(f'GMWB_INPUTS(Range("A1:B3"), {more})')


def test_the_stock_addin_finds_help(stock):
    described = stock.windows.server.ask("state")["XLP_QX"]
    function = cells.FUNCTIONS["XLP_QX"]
    assert (described["ret"]["doc"], described["category"]) == (function.summary, "xlpricer")
    assert described["args"][0]["doc"] == function.arguments[0].help
    assert described["call_in_wizard"] is True  # otherwise cells are 0 after opening
