"""`_INPUTS`: every input as understood, or what is wrong, in words."""

from collections.abc import Iterator, Sequence
from typing import Any

from vaengine import InputError
from xlpricer.cells.layouts import Table
from xlpricer.inputs import Request, outcomes, read_arguments
from xlpricer.inputs.description import InputRow, describe
from xlpricer.inputs.reading import Reading
from xlpricer.inputs.request import read_contract, read_request


def inputs(product: str, args: Sequence[Any]) -> Table:
    try:
        request = read_request(Reading(read_arguments(args)), product)
        return [list(InputRow._fields), *map(list, request.describe())]
    except InputError as error:
        return [[str(error)]]
