"""The two files that carry the VBA and the ribbon: the add-in, and a desk workbook that needs no add-in."""

import re
import tempfile
from pathlib import Path

from lxml import etree
from pyopenvba import ExcelFile

from xlpricer.addin.archive import read_parts, zipped
from xlpricer.addin.excel import ribbon, vba

ADDIN_NAME, DESK_NAME = "xlpricer.xlam", "desk.xlsm"

_PROPERTIES = (
    b'<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'
    b'<cp:coreProperties xmlns:cp="http://schemas.openxmlformats.org/package/2006/metadata/core-properties"'
    b' xmlns:dc="http://purl.org/dc/elements/1.1/"><dc:title>xlpricer</dc:title>'
    b"<dc:description>Prices GMWB and GLWB variable annuities.</dc:description></cp:coreProperties>"
)


def addin() -> bytes:
    """The content of xlpricer.xlam."""
    parts = _blank_with_vba(ADDIN_NAME)
    parts["docProps/core.xml"] = _PROPERTIES
    return _with_ribbon(parts, "xlpricer")


def desk() -> bytes:
    """The content of desk.xlsm. Its tab has a label of its own, since the add-in's may be showing too."""
    from xlpricer.desk import write_desk

    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, DESK_NAME)
        write_desk(path, vba_project=_blank_with_vba(DESK_NAME)["xl/vbaProject.bin"])
        return _with_ribbon(read_parts(path), "xlpricer desk")


def how_outdated(path: Path) -> str | None:
    """In words, how a built file's VBA differs from what would be built now; None if it does not."""
    try:
        with ExcelFile(path) as book:
            built = {name: text.replace("\r\n", "\n") for name, text in book.vba_modules().items()}
    except Exception as error:  # damage can show as an error of the zip, of its container or of the project
        return f"cannot be read ({error})"
    if all(built.get(name, "").endswith(text) for name, text in vba.modules().items()):
        return None
    versions = re.search(r"' Built by (.+)\.\n", built.get("XlpPython", ""))
    return (
        f"differs from what this installation builds; it is from {versions[1] if versions else 'elsewhere'}"
    )


def _blank_with_vba(name: str) -> dict[str, bytes]:
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, name)
        with ExcelFile.create_new(path) as book:
            project = book.vba_project()
            for module, text in vba.modules().items():
                source = text.replace("\n", "\r\n")
                if module in book.module_names():
                    book.set_module(module, source)
                else:
                    project.add_module(module, source)
            project.delete_module("Module1")
            book.save()
        return read_parts(path)


def _with_ribbon(parts: dict[str, bytes], tab_label: str) -> bytes:
    links = etree.fromstring(parts["_rels/.rels"])
    etree.SubElement(links, links[0].tag, Id="rIdRibbon", Type=ribbon.RELATIONSHIP, Target=ribbon.PART)
    linked = etree.tostring(links, xml_declaration=True, encoding="UTF-8", standalone=True)
    return zipped({**parts, "_rels/.rels": linked, ribbon.PART: ribbon.ribbon_xml(tab_label)})
