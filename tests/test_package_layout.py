"""The package as it is installed, and the direction of its imports."""

import ast
import os
import subprocess
import sys
import zipfile

import needs
from needs import ROOT


def imported(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def offenders(folder, *barred):
    return [
        f"{path.relative_to(ROOT)} imports {name}"
        for path in (ROOT / folder).rglob("*.py")
        for name in imported(path)
        if any(f"{name}.".startswith(f"{each}.") for each in barred)
    ]


def test_imports_follow_the_flow_of_data():
    engine = "engine/vaengine"
    assert offenders(engine, "xlpricer", "pandas", "openpyxl", "xlwings", "pyarrow") == []
    assert offenders(f"{engine}/contracts", "vaengine.methods", "vaengine.measures", "vaengine.book") == []
    assert offenders(f"{engine}/models", "vaengine.contracts", "vaengine.methods", "vaengine.measures") == []
    assert offenders(f"{engine}/methods", "vaengine.measures", "vaengine.book") == []
    hosts = [f"xlpricer.{name}" for name in ("addin", "buttons", "desk", "headless", "batch", "cli", "udfs")]
    assert offenders("xlpricer/inputs", "xlpricer.cells", *hosts) == []
    assert offenders("xlpricer/cells", *hosts) == []


def test_the_checking_methods_share_no_stepping_with_the_default():
    for method in ("adi", "hybrid_tree", "binomial", "marching", "monte_carlo", "hybrid_monte_carlo"):
        assert offenders(f"engine/vaengine/methods/{method}", "vaengine.methods.fourier") == []


def test_demo_works_from_a_built_wheel(tmp_path):
    needs.module("hatchling")
    subprocess.run(
        [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path], cwd=ROOT, check=True
    )
    site = tmp_path / "site"
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(site)
    shipped = {path.relative_to(site) for path in site.rglob("*")}
    for parent, package in ((ROOT, "xlpricer"), (ROOT / "engine", "vaengine")):
        sources = {path.relative_to(parent) for path in (parent / package).rglob("*.*")}
        assert {path for path in sources - shipped if "__pycache__" not in path.parts} == set()

    script = "import sys, vaengine, xlpricer.cli as c; print(vaengine.__file__, c.__file__); sys.exit(c.main(['demo']))"
    done = subprocess.run(
        [sys.executable, "-c", script],
        cwd=tmp_path,
        env={**os.environ, "PYTHONPATH": str(site), "PYTHONIOENCODING": "utf-8"},
        capture_output=True,
        encoding="utf-8",
    )
    assert done.returncode == 0, done.stderr
    assert done.stdout.splitlines()[0].count(str(site)) == 2
    assert list(tmp_path.rglob("desk.xlsx"))
