"""Functions that decide which of their arguments are evaluated, so that a branch not taken prices nothing."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from xlpricer.headless.operators import truth
from xlpricer.headless.scope import Scope
from xlpricer.headless.syntax import SKIPPED, Call, Chain, Constant, Node, Reference, bare
from xlpricer.headless.values import Data, Fault, Lambda, Result, Scalar, elementwise, fail, items

_FALSE = Constant(False)
_NO_CASE = Constant(Fault("#N/A", "none of the cases applies"))


def _branch(scope: Scope, selector: Data, pick: Callable[[Scalar], int], branches: Sequence[Node]) -> Result:
    """The branch whose index `pick` gives for the selector, or for each of its elements."""
    branches = [Constant(0.0) if branch is SKIPPED else branch for branch in branches]
    if not isinstance(selector, list):
        return scope.evaluate(branches[pick(selector)])
    return elementwise(lambda chosen, *values: values[pick(chosen)], selector, *map(scope.whole, branches))


def _if(scope: Scope, condition: Node, then: Node, otherwise: Node = _FALSE) -> Result:
    return _branch(scope, scope.data(condition), lambda value: 0 if truth(value) else 1, [then, otherwise])


def _ifs(scope: Scope, condition: Node, then: Node, *more: Node) -> Result:
    return _if(scope, condition, then, Call("IFS", more) if more else _NO_CASE)


def _switch(scope: Scope, subject: Node, *cases: Node) -> Result:
    value = Constant(scope.data(subject))
    otherwise = cases[-1] if len(cases) % 2 else _NO_CASE
    for case, then in reversed(list(zip(cases[::2], cases[1::2], strict=False))):
        otherwise = Call("IF", (Chain(value, (("=", case),)), then, otherwise))
    return scope.evaluate(otherwise)


def _choose(scope: Scope, index: Node, *choices: Node) -> Result:
    def pick(value: Scalar) -> int:
        number = int(scope.operators.number(value))
        if not 1 <= number <= len(choices):
            raise fail("#VALUE!", f"CHOOSE has no choice {number}")
        return number - 1

    return _branch(scope, scope.data(index), pick, choices)


def _unless_error(code: str | None, scope: Scope, attempt: Node, fallback: Node) -> Result:
    def caught(value: Scalar) -> bool:
        return isinstance(value, Fault) and code in (None, value.code)

    data = scope.data(attempt)
    if not any(map(caught, items(data))):
        return data
    if not isinstance(data, list):
        return scope.evaluate(fallback)
    return elementwise(lambda value, other: other if caught(value) else value, data, scope.whole(fallback))


def _variable(node: Node) -> str:
    if not isinstance(node, Reference):
        raise fail("#VALUE!", "LET and LAMBDA need names for their variables")
    return bare(node.text)


def _let(scope: Scope, name: Node, value: Node, first: Node, *more: Node) -> Result:
    scope = scope.for_arrays
    scope = replace(scope, variables={**scope.variables, _variable(name): scope.evaluate(value)})
    return scope.evaluate(Call("LET", (first, *more)) if more else first)


def _lambda(scope: Scope, first: Node, *more: Node) -> Result:
    *parameters, body = first, *more
    names = [_variable(parameter) for parameter in parameters]

    def call(values: Sequence[Result]) -> Result:
        if len(values) != len(names):
            return Fault("#VALUE!", f"a LAMBDA of {len(names)} arguments is given {len(values)}")
        variables = {**scope.variables, **dict(zip(names, values, strict=True))}
        return replace(scope, arrays=True, variables=variables).evaluate(body)

    return Lambda(call)


FORMS: dict[str, Callable[..., Result]] = {
    "IF": _if,
    "IFS": _ifs,
    "SWITCH": _switch,
    "CHOOSE": _choose,
    "IFERROR": partial(_unless_error, None),
    "IFNA": partial(_unless_error, "#N/A"),
    "LET": _let,
    "LAMBDA": _lambda,
}
