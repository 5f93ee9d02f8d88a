"""Run a module as Excel's Python would on Windows, with pywin32 stood in for: `com_process.py MODULE ARGS`.

xlwings' own server, `CallUDF` and converters run unchanged. Only COM is replaced, by pickles on a pipe. It is
a process of its own so that no other test sees an xlwings that believes it is on Windows.
"""

import asyncio  # noqa: F401  What xlwings imports must be loaded while the platform is still the real one.
import atexit
import ctypes
import datetime
import importlib
import io
import os
import pickle
import runpy
import sys
import types
from unittest import mock

import pandas  # noqa: F401

RANGE_INTERFACE = "{00020846-0000-0000-C000-000000000046}"
MODULES = """pythoncom pywintypes win32api win32con win32event win32gui win32process win32timezone win32com
win32com.client win32com.server win32com.server.dispatcher win32com.server.policy win32com.server.util"""


def stand_in_for_pywin32():
    for name in MODULES.split():
        sys.modules[name] = mock.MagicMock(name=name)
        parent, _, child = name.rpartition(".")
        if parent:
            setattr(sys.modules[parent], child, sys.modules[name])
    for name in ("CDispatch", "CoClassBaseClass", "DispatchBaseClass"):
        setattr(sys.modules["win32com.client"], name, type(name, (), {}))
    sys.modules["win32com.server.policy"].DefaultPolicy = object
    sys.modules["win32com.server.util"].unwrap.side_effect = ValueError
    sys.modules["pythoncom"].__file__ = "pythoncom.dll"
    sys.modules["pywintypes"].configure_mock(TimeType=datetime.datetime, IID=str, com_error=OSError)
    sys.modules["win32event"].MsgWaitForMultipleObjects.return_value = sys.modules["win32event"].WAIT_OBJECT_0
    with (
        mock.patch.multiple(
            ctypes, create=True, **{n: mock.MagicMock() for n in ("windll", "oledll", "PyDLL")}
        ),
        mock.patch.object(sys, "platform", "win32"),
    ):
        import xlwings
    assert xlwings.has_pywin32


def range_object(value):
    """What pywin32 makes of an Excel Range."""
    cells = mock.MagicMock(Value=value, Row=1, Column=1)
    cells.Rows.Count, cells.Columns.Count = (
        (len(value), len(value[0])) if isinstance(value, tuple) else (1, 1)
    )
    cells._oleobj_.GetTypeInfo().GetTypeAttr().iid = RANGE_INTERFACE
    return cells


def call_udf(module, name, args):
    from xlwings.com_server import XLPython

    args = tuple(range_object(arg["range"]) if isinstance(arg, dict) else arg for arg in args)
    return XLPython().CallUDF(module, name, args)


def stock_wrappers(module):
    """The VBA that the stock add-in's Import Functions writes."""
    from xlwings.udfs import generate_vba_wrapper

    text = io.StringIO()
    generate_vba_wrapper(
        module, importlib.import_module(module), text, types.SimpleNamespace(Name="book.xlsm")
    )
    return text.getvalue()


def state():
    udf = sys.modules["xlpricer.udfs"].XLP_QX.__xlfunc__
    return {"path": sys.path, "cwd": os.getcwd(), "at_exit": [f.__name__ for f in AT_EXIT], "XLP_QX": udf}  # noqa: PTH109


def pump():
    """Answer one request; true, as for WM_QUIT, once the pipe has closed."""
    try:
        name, args = pickle.load(REQUESTS)
    except EOFError:
        return True
    try:
        reply = True, globals()[name](*args)
    except Exception as error:
        reply = False, f"Unexpected Python Error: {error!r}"
    pickle.dump(reply, REPLIES)
    REPLIES.flush()
    return False


if __name__ == "__main__":
    REQUESTS, REPLIES, AT_EXIT = sys.stdin.buffer, os.fdopen(os.dup(1), "wb"), []
    atexit.register = lambda function, *args, **named: AT_EXIT.append(function) or function
    atexit.unregister = lambda function: function in AT_EXIT and AT_EXIT.remove(function)
    stand_in_for_pywin32()
    assert "cleanup" in [function.__name__ for function in AT_EXIT]
    sys.modules["pythoncom"].PumpWaitingMessages = pump
    sys.stdout = sys.stderr = None  # as under pythonw.exe
    sys.argv = sys.argv[1:]
    runpy.run_module(sys.argv[0], run_name="__main__")
