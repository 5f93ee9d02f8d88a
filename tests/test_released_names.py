"""Every name that a release has offered still works. A release adds to released_names.json, and never removes."""

import argparse
import importlib
import json
from dataclasses import fields, is_dataclass

import pytest

import xlpricer
from needs import ROOT
from xlpricer import cli, udfs
from xlpricer.inputs.measures import read_measures
from xlpricer.inputs.names import INPUTS, find

RELEASED = json.loads((ROOT / "tests" / "released_names.json").read_text(encoding="utf-8"))
SMALL = [
    "term",
    3,
    "rate",
    0.04,
    "volatility",
    0.2,
    "mortality",
    "iam2012",
    "age",
    65,
    "sex",
    "M",
    "returns",
    0.05,
]


def flags(parser):
    for action in parser._actions:
        yield from action.option_strings
        if isinstance(action, argparse._SubParsersAction):
            for name, below in action.choices.items():
                yield from (name, *flags(below))


def test_cell_functions():
    assert [name for name in RELEASED["functions"] if not callable(getattr(udfs, name, None))] == []


def test_inputs_with_their_synonyms_and_choices():
    for name, released in RELEASED["inputs"].items():
        assert {find(word) for word in (name, *released["synonyms"])} == {name}
        assert set(released["choices"]) <= set(INPUTS[name].choices)


def test_python_names_and_their_fields():
    for name, released in RELEASED["python"].items():
        found = getattr(xlpricer, name)
        assert [field.name for field in (fields(found) if is_dataclass(found) else ())][
            : len(released)
        ] == released


def test_measures():
    assert read_measures(RELEASED["measures"]) == tuple(RELEASED["measures"])


@pytest.mark.parametrize("command", RELEASED["commands"])
def test_flags(command):
    assert command in cli.COMMANDS
    parser = argparse.ArgumentParser()
    importlib.import_module(f"xlpricer.cli.{command}").add_arguments(parser)
    assert set(RELEASED["commands"][command]) <= set(flags(parser))


@pytest.mark.parametrize("function", RELEASED["columns"])
def test_columns_keep_their_places(function):
    released = RELEASED["columns"][function]
    assert getattr(udfs, function)(*SMALL)[0][: len(released)] == released
