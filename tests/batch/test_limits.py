"""Input past the limits is refused by a process that could not hold it."""

import os
import subprocess
import sys
import zipfile

import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from policy_lists import WORDS
from xlpricer.batch import formats

CAPPED = """
import resource, sys
from xlpricer.cli import main
resource.setrlimit(resource.RLIMIT_DATA, (int(sys.argv[1]),) * 2)
sys.exit(main(sys.argv[2:]))
"""
capped = pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces a cap on memory")


def refusal(path, megabytes):
    out = path.with_name("out.csv")
    command = [sys.executable, "-c", CAPPED, str(megabytes << 20), "batch", path, "--out", out, *WORDS]
    lean = os.environ | {"OPENBLAS_NUM_THREADS": "1", "ARROW_DEFAULT_MEMORY_POOL": "system"}
    done = subprocess.run(command, capture_output=True, text=True, env=lean, timeout=120)
    assert done.returncode == 2 and "Traceback" not in done.stderr and not out.exists()
    path.unlink()
    return done.stderr


@capped
def test_one_policy_too_many_in_a_csv(tmp_path):
    (path := tmp_path / "big.csv").write_text("id,term\n" + "P0000001,10\n" * 2_000_001)
    assert "2 million policies" in refusal(path, 150)


@capped
def test_too_many_policies_in_parquet(tmp_path):
    pq.write_table(pa.table({"term": pa.repeat(10, 2_000_001)}), path := tmp_path / "big.parquet")
    assert "2 million policies" in refusal(path, 400)


@capped
def test_too_many_rows_in_a_workbook(tmp_path):
    with zipfile.ZipFile(
        path := tmp_path / "big.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1
    ) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", b"<row><c><v>1</v></c></row>" * 2_000_002)
    assert "2 million policies" in refusal(path, 400)


@capped
def test_too_many_bytes_in_a_csv(tmp_path):
    with (path := tmp_path / "big.csv").open("wb") as file:
        file.truncate(501_000_000)
    assert "limit of 500 MB" in refusal(path, 150)


@capped
def test_too_many_bytes_once_a_workbook_is_unpacked(tmp_path):
    openpyxl.Workbook().save(path := tmp_path / "big.xlsx")
    with (
        zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("xl/sharedStrings2.xml", "w") as part,
    ):
        for _ in range(501):
            part.write(b" " * 1_000_000)
    assert "limit of 500 MB" in refusal(path, 150)


@capped
def test_too_many_bytes_once_parquets_repeats_are_unpacked(tmp_path):
    notes = pa.DictionaryArray.from_arrays(pa.repeat(0, 100_000), ["x" * 50_000])
    pq.write_table(pa.table({"note": notes}), path := tmp_path / "big.parquet")
    assert "limit of 500 MB" in refusal(path, 400)


def test_the_limit_counts_policies_and_not_lines(batch, monkeypatch):
    monkeypatch.setattr(formats, "MAX_POLICIES", 2)
    content = 'A title\n\nnote,term\n"two\nlines",5\n\n,\nb,5\n'
    assert batch(content).status == 0
    assert batch(content + "c,5").status == 2
