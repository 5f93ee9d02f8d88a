"""The two UNO services: the cell functions, and the job that wakes them in a workbook just loaded."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

from .blanks import BlankFinder
from .link import Link
from .reenter import reenter_formulas


def implementations() -> Any:
    """What LibreOffice's loader looks for under the name `g_ImplementationHelper`."""
    import uno
    import unohelper

    settings = json.loads(Path(__file__).with_name("settings.json").read_text("utf-8"))
    link, blanks, service = Link(settings), BlankFinder(settings["functions"]), settings["service"]

    def method(name: str, traits: dict[str, bool]) -> Any:
        def call(self: Any, document: Any, *args: Any) -> Any:
            given = [*args[:-1], *args[-1]] if traits["variadic"] else list(args)
            while given and given[-1] is None:  # Calc fills up the parameters that the formula leaves out
                given.pop()
            try:
                rows = link.ask(name, blanks.restore(document, name, given))
            except OSError as error:
                link.log(f"{name} shows #N/A. {error}")
                return None  # Calc shows no result as #N/A
            finally:
                blanks.answered()
            if rows is None:  # and any exception of its own kind as #VALUE!
                raise uno.getClass("com.sun.star.uno.RuntimeException")(f"{name} has bad input", None)
            return tuple(map(tuple, rows)) if traits["returns_table"] else rows[0][0]

        return call

    def execute(self: Any, arguments: Any) -> None:
        environment = next(argument.Value for argument in arguments if argument.Name == "Environment")
        document = next((entry.Value for entry in environment if entry.Name == "Model"), None)
        if document is not None and document.supportsService("com.sun.star.sheet.SpreadsheetDocument"):
            reenter_formulas(document, settings["functions"], service)

    def register(name: str, interface: str, methods: dict[str, Any]) -> None:
        base = uno.getClass(interface)
        made = type("Service", (unohelper.Base, base), {"__init__": lambda self, context: None, **methods})
        helper.addImplementation(made, name, (name,))

    helper = unohelper.ImplementationHelper()
    functions = {name: method(name, traits) for name, traits in settings["functions"].items()}
    register(service, settings["interface"], functions)
    register(settings["job"], "com.sun.star.task.XJob", {"execute": execute})
    return helper
