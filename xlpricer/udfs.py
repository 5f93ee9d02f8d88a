"""The cell functions, one for each entry of `xlpricer.cells.FUNCTIONS`, decorated for xlwings.

They are plain Python functions too. A range is a list of rows, and bad input raises `xlpricer.InputError`:

    udfs.GMWB_FAIRFEE("term", 10, "rate", 0.05, "volatility", 0.2)

Called by xlwings for a cell, they give the cell an error value instead.
"""

import inspect
import sys
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any

from xlpricer import cells
from xlpricer.addin.excel import com
from xlpricer.addin.signatures import CATEGORY, Parameter, parameters

__all__ = list(cells.FUNCTIONS)

if TYPE_CHECKING:

    def __getattr__(name: str) -> Callable[..., Any]: ...


def _define(function: cells.Function) -> Callable[..., Any]:
    listed = parameters(function)
    by_name = _signature(Parameter(one.name, one.help, one.optional) for one in function.arguments)

    def udf(*args: Any, **named: Any) -> Any:
        # xlwings would write an exception's text into the cell, where SUM skips it. It tells a function
        # nothing of its caller unless the function takes an extra argument, so we look.
        if sys._getframe(1).f_globals.get("__name__") == "xlwings.udfs":
            return com.answer(function.name, args)
        if named:
            bound = by_name.bind(*args, **named)
            bound.apply_defaults()
            args = bound.args
        return cells.call(function.name, args)

    udf.__name__ = udf.__qualname__ = function.name
    udf.__doc__ = function.summary
    udf.__dict__["__signature__"] = _signature(listed)
    udf.__annotations__ = {}
    return _decorated(udf, listed)


def _signature(listed: Iterable[Parameter]) -> inspect.Signature:
    return inspect.Signature([_python_parameter(parameter) for parameter in listed])


def _python_parameter(parameter: Parameter) -> inspect.Parameter:
    if parameter.repeats:
        return inspect.Parameter(parameter.name, inspect.Parameter.VAR_POSITIONAL)
    default = None if parameter.optional else inspect.Parameter.empty
    return inspect.Parameter(parameter.name, inspect.Parameter.POSITIONAL_OR_KEYWORD, default=default)


def _decorated(udf: Callable[..., Any], listed: tuple[Parameter, ...]) -> Callable[..., Any]:
    # Importing xlwings takes a second, most of it for pandas, and off Windows its decorators do nothing.
    if sys.platform != "win32" and "xlwings" not in sys.modules:
        return udf
    import xlwings

    com.spare_other_excels()
    # xlwings' converters turn an error value into a blank and a column into a row, so we take raw values.
    udf = xlwings.ret("raw")(udf)
    for parameter in listed:
        udf = xlwings.arg(parameter.name, "raw", doc=parameter.help)(udf)
    return xlwings.func(category=CATEGORY)(udf)


globals().update({name: _define(function) for name, function in cells.FUNCTIONS.items()})
