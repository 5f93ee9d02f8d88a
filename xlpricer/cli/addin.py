"""`xlpricer addin`: build the add-in files, or install or remove them for this user."""

import argparse
from pathlib import Path

from xlpricer.cli import DONE


def add_arguments(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(dest="action", required=True, metavar="ACTION")
    build = actions.add_parser("build", help="write xlpricer.xlam, desk.xlsm and xlpricer.oxt to a folder")
    build.add_argument("folder", metavar="DIR", type=Path, help="made if it does not exist")
    install = actions.add_parser("install", help="give Excel the functions and the ribbon, for this user")
    install.add_argument("--calc", action="store_true", help="install in LibreOffice Calc instead")
    uninstall = actions.add_parser("uninstall", help="remove what install wrote")
    uninstall.add_argument("--calc", action="store_true", help="from LibreOffice Calc only")


def run(args: argparse.Namespace) -> int:
    if args.action == "build":
        from xlpricer.addin.build import build

        _list("wrote", build(args.folder))
    elif args.action == "install":
        _install(args.calc)
    else:
        from xlpricer.addin.install import uninstall

        removed = uninstall(calc_only=args.calc)
        _list("removed", removed)
        print("Uninstalled." if removed else "Nothing was installed.")
    return DONE


def _install(calc: bool) -> None:
    from xlpricer.addin import install
    from xlpricer.addin.calc import unopkg

    _list("wrote", install.install_calc() if calc else install.install_excel())
    if calc and unopkg.for_all_users():
        print("LibreOffice lets root install for all users only, so all have the extension.")
    print("Compiling the engine, so that the first cell need not...", flush=True)
    from vaengine.measures import warm_up

    warm_up()
    program = "LibreOffice" if calc else "Excel"
    print(f"Installed. Restart {program} and try =XLP_VERSION(). If it fails, run `xlpricer doctor`.")


def _list(verb: str, paths: list[Path]) -> None:
    for path in paths:
        print(verb, path)
