"""`xlpricer doctor`: check the installation and say how to mend it."""

import argparse

from xlpricer.cli import DONE, SOME_FAILED
from xlpricer.doctor import findings


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Exit status: 0 if all is well, 1 if there is a problem."


def run(args: argparse.Namespace) -> int:
    problems = 0
    for finding in findings():
        problems += finding.status == "problem"
        label = "PROBLEM" if finding.status == "problem" else finding.status
        print(f"{label:<8} {finding.subject:<13} {finding.detail}", flush=True)
        if finding.remedy:
            print(f"{'':<22} -> {finding.remedy}")
    print(f"\n{problems or 'No'} problem{'' if problems == 1 else 's'} found.")
    return SOME_FAILED if problems else DONE
