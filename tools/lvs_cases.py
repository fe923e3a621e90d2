#!/usr/bin/env python3
"""Runs `griddrc lvs` on a cell library or on a foundry's device tests, and prints the tally.

A case is a netlist and the GDSII file of the same name, anywhere in the folder. One whose name ends in `_fail` must
differ, or be refused, which is shown with the reason. Lines such as `-rd metal_top: "9K"` in a YAML file of that name
set the deck's switches.
The exit status is 1 if a verdict is not the expected one.
"""

import argparse
import json
import re
import subprocess
import sys
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from fnmatch import fnmatch
from pathlib import Path

SUBCIRCUIT = re.compile(r"^\s*\.subckt\s+(\S+)", re.MULTILINE | re.IGNORECASE)
SWITCH = re.compile(r'-rd (\w+): "?([\w.]+)')
FINDINGS_SHOWN = 3
GOOD = ("match", "match, with findings waived", "differ, as they must", "are refused, and must fail", "have no layout")


@dataclass
class Case:
    name: str
    layout: Path | None
    options: list[str]


def cases(given: argparse.Namespace) -> Iterator[Case]:
    layouts = {path.stem: path for path in given.folder.rglob("*.gds")}
    switches = {path.stem: SWITCH.findall(path.read_text()) for path in given.folder.rglob("*.yaml")}
    for netlist in sorted(given.folder.rglob(f"*.{given.netlists}")):
        layout, options = layouts.get(netlist.stem), ["--schematic", str(netlist)]
        options += [f"-D{name}={value}" for name, value in switches.get(netlist.stem, [])]
        if given.each_cell:
            cells = SUBCIRCUIT.findall(netlist.read_text(errors="replace"))
            yield from (Case(cell, layout, [*options, "--top", cell]) for cell in cells)
        else:
            yield Case(netlist.stem, layout, options)


def judge(given: argparse.Namespace, case: Case) -> tuple[str, str]:
    """The verdict, and the reasons for it."""
    if not case.layout:
        return "have no layout", ""
    command = [given.griddrc, "lvs", case.layout, "--rules", given.rules, *given.options, *case.options]
    done = subprocess.run([*command, "--format", "json"], capture_output=True, text=True, check=False)
    must_fail = case.name.endswith("_fail")
    if done.returncode not in (0, 1):
        is_refused = must_fail and done.returncode == 2
        reason = done.stderr.strip().partition("\n")[0]
        return "are refused, and must fail" if is_refused else "could not be checked", reason
    if must_fail:
        return "differ, as they must" if done.returncode else "match, but must differ", ""
    report = json.loads(done.stdout)
    found = [finding["text"] for finding in report["findings"] or report["waived"]]
    rest = f"; and {len(found) - FINDINGS_SHOWN} more" if len(found) > FINDINGS_SHOWN else ""
    verdict = "differ" if done.returncode else "match, with findings waived" if found else "match"
    return verdict, "; ".join(found[:FINDINGS_SHOWN]) + rest


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("griddrc")
    parser.add_argument("folder", type=Path)
    parser.add_argument("rules", help="the deck")
    parser.add_argument("--netlists", default="cdl", help="their extension")
    parser.add_argument("--each-cell", action="store_true", help="each subcircuit is a case, as in a library")
    parser.add_argument("--only", default="*", help="a glob on the cases' names")
    parser.add_argument("options", nargs="*", help="after `--`, more options for `griddrc lvs`")
    given = parser.parse_intermixed_args()
    tally = Counter[str]()
    for case in (case for case in cases(given) if fnmatch(case.name, given.only)):
        verdict, reasons = judge(given, case)
        tally[verdict] += 1
        if reasons or verdict not in GOOD:
            print(f"{case.name} ({verdict}): {reasons}", flush=True)
    if not tally:
        sys.exit(f"{given.folder}: no cases")
    for verdict, count in tally.most_common():
        print(f"{count:4} {verdict}")
    return int(any(verdict not in GOOD for verdict in tally))


if __name__ == "__main__":
    sys.exit(main())
