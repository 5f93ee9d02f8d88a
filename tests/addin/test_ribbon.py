"""From the ribbon's XML through the built callback to the button's Python."""

import inspect
import re
import shlex
import sys

import openpyxl
import pytest
from lxml import etree
from pyopenvba.interpreter import NOTHING

from addin.fake_excel import HWND
from xlpricer.addin import home as user_home
from xlpricer.addin.archive import read_parts
from xlpricer.addin.excel import press, ribbon
from xlpricer.buttons import BUTTONS
from xlpricer.buttons import excel as buttons_in_excel

# The elements in use, each with its parent and the attributes that the customUI schema allows and we need.
SHAPE = {
    "customUI": (None, set()),
    "ribbon": ("customUI", set()),
    "tabs": ("ribbon", set()),
    "tab": ("tabs", {"id", "label"}),
    "group": ("tab", {"id", "label"}),
    "button": ("group", {"id", "label", "size", "imageMso", "screentip", "supertip", "onAction"}),
}


def buttons_of(path):
    parts = read_parts(path)
    [target] = [
        link.get("Target")
        for link in etree.fromstring(parts["_rels/.rels"])
        if link.get("Type") == ribbon.RELATIONSHIP
    ]
    return list(etree.fromstring(parts[target]).iter("{*}button"))


@pytest.fixture
def pressed(monkeypatch, tmp_path):
    """Records what reaches the buttons, and undoes what a background process does to its own state."""
    calls = []
    signature = inspect.signature(buttons_in_excel.press)
    monkeypatch.setattr(
        buttons_in_excel, "press", lambda *a, **k: calls.append(signature.bind(*a, **k).arguments) or 0
    )
    monkeypatch.setattr(press, "tell", calls.append)
    monkeypatch.setattr("logging.root.handlers", [])
    monkeypatch.chdir(tmp_path)
    with pytest.MonkeyPatch.context() as streams:
        streams.setattr(sys, "stdout", None)
        streams.setattr(sys, "stderr", None)
        yield calls


def run_last_command(excel):
    command, wait = excel.windows.commands[-1]
    python, *words = shlex.split(command, posix=False)
    assert (python, wait) == (f'"{user_home.this_interpreter()}"', False)
    assert words[:4] == ["-E", "-P", "-m", press.__name__]
    return press.main(words[4:])


def test_the_xml_keeps_to_the_schema(xlam):
    root = buttons_of(xlam)[0].getroottree().getroot()
    for element in root.iter():
        name = etree.QName(element)
        parent = None if element is root else etree.QName(element.getparent()).localname
        assert name.namespace == "http://schemas.microsoft.com/office/2006/01/customui"
        assert (parent, set(element.attrib)) == SHAPE[name.localname]
        assert all(0 < len(value) <= 1024 for value in element.attrib.values())
    ids = root.xpath("//@id")
    assert len(set(ids)) == len(ids)
    assert all(re.fullmatch(r"[A-Za-z][\w.-]*", name) for name in ids + root.xpath("//@imageMso"))
    assert set(root.xpath("//@size")) <= {"normal", "large"}


def test_every_button_reaches_its_action_outside_the_cell_server(excel, xlam, pressed):
    shown = {element.get("label"): element for element in buttons_of(xlam)}
    assert len(shown) == len(BUTTONS)
    for button in BUTTONS:
        element = shown[button.label]
        assert (element.get("supertip"), element.getparent().get("label")) == (button.tip, button.group)
        excel.vba.interpreter.run(element.get("onAction"), [NOTHING])
        assert run_last_command(excel) == 0
        book = excel.do("Test = ActiveWorkbook.Name")
        assert pressed[-1] == {
            "button_id": button.id,
            "hwnd": HWND,
            "book_name": book,
            "host_name": xlam.name,
        }
    assert not excel.windows.activations


def test_any_workbook_name_arrives_whole_and_so_does_none(excel, pressed, tmp_path):
    name = "Q4 & %PATH% --host=00 'é' 価格.xlsx"
    openpyxl.Workbook().save(tmp_path / name)
    excel.vba.open_workbook(tmp_path / name)
    excel.do("XlpOn_batch Nothing")
    run_last_command(excel)
    excel.app.active_book = None
    excel.do("XlpOn_new Nothing")
    run_last_command(excel)
    assert [call["book_name"] for call in pressed] == [name, None]


def test_without_a_config_a_button_says_what_to_do(excel):
    user_home.config_path().unlink()
    excel.do("XlpOn_help Nothing")
    assert "xlpricer addin install" in excel.vba.dialogs[0][1]
    assert not excel.windows.commands


WORDS = ["help", "--hwnd=1", "--book=", "--host="]


def test_a_failure_is_shown_and_logged(pressed, monkeypatch):
    monkeypatch.setattr(buttons_in_excel, "press", lambda *args, **named: 1 / 0)
    assert press.main(WORDS) == 2
    assert "division by zero" in pressed[0]
    assert "Traceback" in user_home.log_path().read_text("utf-8")


def test_a_second_press_is_refused_while_the_first_works(pressed, monkeypatch):
    monkeypatch.setattr(buttons_in_excel, "press", lambda *args, **named: press.main(WORDS))
    assert press.main(WORDS) == 2
    assert len(pressed) == 1
    assert "still working" in pressed[0]


def test_a_full_log_is_set_aside(pressed):
    user_home.folder().mkdir()
    user_home.log_path().write_text("x" * 2_000_000)
    press.main(WORDS)
    assert 0 < user_home.log_path().stat().st_size < 1000
