"""A cell function's parameters, in the form that VBA, xlwings and Calc can all declare."""

from typing import NamedTuple

from xlpricer.cells import Function

CATEGORY = "xlpricer"


class Parameter(NamedTuple):
    """One declared parameter. The last may be one that `repeats`: it takes any number of arguments."""

    name: str
    help: str
    optional: bool = False
    repeats: bool = False


def parameters(function: Function) -> tuple[Parameter, ...]:
    """Neither VBA nor xlwings allows optional parameters before a repeating one, so it absorbs them."""
    fixed = [Parameter(argument.name, argument.help, argument.optional) for argument in function.arguments]
    if not function.variadic:
        return tuple(fixed)
    absorbed = "".join(f"[{one.name}] {one.help.rstrip('.')}. " for one in fixed if one.optional)
    rest = Parameter("inputs", absorbed + function.more_help, optional=True, repeats=True)
    return (*(one for one in fixed if not one.optional), rest)
