"""The command lines that run one deck on one layout, for `race.py` and `compare.py`."""

import argparse
from pathlib import Path

from timing import Command


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("layout", type=Path)
    parser.add_argument("--deck", type=Path, help="a KLayout deck")
    parser.add_argument("-rd", action="append", default=[], metavar="NAME=VALUE", help="a variable of that deck")
    parser.add_argument("--input-variable", default="input", help="its variable for the layout (default: input)")
    parser.add_argument("--report-variable", default="report", help="its variable for the report (default: report)")
    parser.add_argument("--rules", help="a built-in or TOML deck, for `griddrc check`")
    parser.add_argument("-D", action="append", default=[], metavar="NAME=VALUE", help="a switch of that deck")


def batch(program: Command, given: argparse.Namespace, report: Path) -> Command:
    """Runs the KLayout deck. `program` is KLayout, or griddrc with its subcommand `klayout`."""
    files = [f"{given.input_variable}={given.layout.resolve()}", f"{given.report_variable}={report}"]
    return [*program, "-b", "-r", given.deck, *(word for setting in files + given.rd for word in ("-rd", setting))]


def check(griddrc: str, given: argparse.Namespace, report: Path) -> Command:
    """Runs the built-in or TOML deck."""
    switches = [word for setting in given.D for word in ("-D", setting)]
    return [griddrc, "check", given.layout, "--rules", given.rules, "--report", report, *switches]
