"""The parts of the extension that need no LibreOffice."""

import ast
import io
import json
import zipfile

import pytest
from lxml import etree

from xlpricer import udfs
from xlpricer.addin import home
from xlpricer.addin.calc.extension import extension
from xlpricer.addin.calc.inside.formulas import calls
from xlpricer.addin.calc.inside.link import Link
from xlpricer.addin.calc.inside.reenter import rewriter


@pytest.fixture(scope="module")
def parts():
    with zipfile.ZipFile(io.BytesIO(extension())) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


@pytest.fixture
def link(parts):
    made = Link(json.loads(parts["pythonpath/xlpricer_calc/settings.json"]))
    yield made
    if made._worker:
        made._worker.communicate()


def test_the_extension_is_well_formed_and_suits_an_old_python_without_xlpricer(parts):
    for name, content in parts.items():
        if name.endswith((".xml", ".xcu", ".components")):
            etree.fromstring(content)
        elif name.endswith(".py"):
            tree = ast.parse(content, feature_version=(3, 8))
            imported = {node.module for node in ast.walk(tree) if isinstance(node, ast.ImportFrom)}
            assert not {module.split(".")[0] for module in imported} & {"xlpricer", "vaengine", "numpy"}


def test_the_worker_ignores_the_current_folder_and_libreoffices_python(link, downloads, monkeypatch):
    monkeypatch.chdir(downloads)
    monkeypatch.setenv("PYTHONPATH", str(downloads))
    monkeypatch.setenv("PYTHONHOME", str(downloads))
    assert link.ask("XLP_VERSION", []) == [[udfs.XLP_VERSION()]]
    assert link.ask("GMWB_VALUE", ["térm", 10.0]) is None


def test_the_config_chooses_the_interpreter_and_a_failure_is_not_retried_at_once(link, tmp_path):
    home.write_config(tmp_path / "gone" / "python")
    with pytest.raises(OSError, match=r"gone.*addin install --calc"):
        link.ask("XLP_VERSION", [])
    with pytest.raises(OSError, match="just failed"):
        link.ask("XLP_VERSION", [])


def test_calls_are_split_at_their_own_separators():
    formula = '''=IF(A1;A.B.F("a;(""";{1;2|3;4};'x;y'.A1; F(B2;) );G(1))'''
    assert list(calls(formula, {"F"})) == [
        ("F", ["B2", ""]),
        ("F", ['"a;("""', "{1;2|3;4}", "'x;y'.A1", "F(B2;)"]),
    ]


@pytest.mark.parametrize("formula", ['="f("', "=my_f(1)", "=S.F(1)", "='f(x)'.A1", "=f+1"])
def test_only_calls_are_renamed(formula):
    assert (
        rewriter({"F": {"returns_labels": False}}, "s")(formula + '&[1]!f(f(2);")")')
        == formula + '&S.F(S.F(2);")")'
    )
