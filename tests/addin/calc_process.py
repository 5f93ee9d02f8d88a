"""Work a headless LibreOffice for the tests: `calc_process.py SOFFICE`, on a Python that has UNO.

Each line in is `[method, args]` for `Calc`, and each line out is its result.
"""

import json
import subprocess
import sys
import time
import traceback
import uuid
from pathlib import Path

import uno
from com.sun.star.beans import PropertyValue
from com.sun.star.connection import NoConnectException
from com.sun.star.lang import DisposedException


def options(**named):
    return tuple(PropertyValue(Name=name, Value=value) for name, value in named.items())


class Calc:
    def __init__(self, soffice):
        pipe = f"pipe,name=xlpricer{uuid.uuid4().hex};urp;"
        command = [soffice, "--headless", "--norestore", f"--accept={pipe}"]
        self.office = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=sys.stderr)
        local = uno.getComponentContext()
        resolver = local.ServiceManager.createInstanceWithContext("com.sun.star.bridge.UnoUrlResolver", local)
        deadline = time.monotonic() + 180
        while True:
            try:
                context = resolver.resolve(f"uno:{pipe}StarOffice.ComponentContext")
                break
            except NoConnectException:
                if time.monotonic() > deadline or self.office.poll() is not None:
                    self.office.terminate()
                    raise
                time.sleep(0.2)
        self.manager = context.ServiceManager
        self.desktop = self.manager.createInstanceWithContext("com.sun.star.frame.Desktop", context)
        self.document = None

    def open(self, path=None, read_only=False):
        if self.document is not None:
            self.document.close(True)
        url = Path(path).as_uri() if path else "private:factory/scalc"
        self.document = self.desktop.loadComponentFromURL(
            url, "_blank", 0, options(Hidden=True, ReadOnly=read_only)
        )
        return self.document.isModified()

    def cells(self, where):
        if self.document.NamedRanges.hasByName(where):
            return self.document.NamedRanges.getByName(where).ReferredCells
        sheet, _, address = where.rpartition("!")
        sheets = self.document.Sheets
        return (sheets.getByName(sheet) if sheet else sheets.getByIndex(0)).getCellRangeByName(address)

    def enter(self, where, rows):
        self.cells(where).setFormulaArray(tuple(tuple(str(x) for x in row) for row in rows))

    def enter_array(self, where, formula):
        self.cells(where).setArrayFormula(formula)

    def formula(self, where):
        return self.cells(where).getFormulaArray()[0][0]

    def read(self, where):
        """Values, with an error as {"error": what the cell shows}."""
        cells = self.cells(where)
        return [
            [{"error": cells.getCellByPosition(c, r).String} if x is None else x for c, x in enumerate(row)]
            for r, row in enumerate(cells.getDataArray())
        ]

    def save(self, path, kind):
        self.document.storeToURL(Path(path).as_uri(), options(FilterName=kind))

    def help(self, name):
        known = self.manager.createInstance("com.sun.star.sheet.FunctionDescriptions").getByName(name)
        fields = {field.Name: field.Value for field in known}
        return [fields["Description"], [[one.Name, one.Description] for one in fields["Arguments"]]]

    def quit(self):
        try:
            if self.document is not None:
                self.document.close(True)
            self.desktop.terminate()
        except DisposedException:
            pass
        self.office.wait(60)


if __name__ == "__main__":
    calc = Calc(sys.argv[1])
    try:
        for line in sys.stdin:
            method, args = json.loads(line)
            try:
                reply = {"result": getattr(calc, method)(*args)}
            except Exception:
                reply = {"failure": traceback.format_exc()}
            print(json.dumps(reply), flush=True)
    finally:
        calc.quit()
