#!/usr/bin/env python3
"""Runs `griddrc nets` on every project of a Tiny Tapeout shuttle, and prints the tally.

A project whose Verilog places standard cells is compared with it. Any other is judged by its labels alone.
With --library the comparison is that of `griddrc lvs`, down to the transistors, and other projects are left out.
The exit status is 1 if a project has a finding or could not be checked.
"""

import argparse
import json
import re
import subprocess
import sys
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

STANDARD_CELL = re.compile(r"^\s*(sky130_(fd|ef)_sc_|sg13g2_|gf180mcu_\w+_sc_)\w+\s+\S+\s*\(", re.MULTILINE)
SUFFIXES = (".oas", ".gds", ".gds.gz")
FINDINGS_SHOWN = 3
GOOD = ("matches its netlist", "clean by its labels", "has no layout", "is left out")


def findings(report: dict[str, Any]) -> list[str]:
    if "findings" in report:
        return [finding["text"] for finding in report["findings"]]
    netlist = report.get("netlist", {})
    found = [f"short {', '.join(short['labels'][:4])}" for short in report["shorts"]]
    found += [f"short {', '.join(short['nets'][:4])}" for short in netlist.get("shorts", [])]
    for gap in report["opens"] + netlist.get("opens", []):
        through = f" through the {gap['joined_only_through']}" if "joined_only_through" in gap else ""
        found.append(f"open {gap.get('label') or gap['net']} ({len(gap['pieces'])} pieces{through})")
    return found + [" ".join(map(str, difference.values())) for difference in netlist.get("differences", [])]


def judge(given: argparse.Namespace, project: Path) -> tuple[str, str]:
    """The verdict, and the reasons for it."""
    layouts = [path for suffix in SUFFIXES if (path := project / f"{project.name}{suffix}").exists()]
    if not layouts:
        return "has no layout", ""
    verilog = project / f"{project.name}.v"
    is_gate_level = verilog.exists() and STANDARD_CELL.search(verilog.read_text(errors="replace"))
    if not given.library:
        task = ["nets", "--list=none", *([f"--verilog={verilog}"] if is_gate_level else [])]
    elif is_gate_level:
        task = ["lvs", f"--schematic={verilog}", f"--schematic={given.library}"]
    else:
        return "is left out", ""
    command = [given.griddrc, *task, layouts[0], "--rules", given.rules, "--top", project.name, *given.options]
    done = subprocess.run([*command, "--format", "json"], capture_output=True, text=True, check=False)
    if done.returncode not in (0, 1):
        return "could not be checked", done.stderr.strip().partition("\n")[0]
    if done.returncode == 0:
        return "matches its netlist" if is_gate_level else "clean by its labels", ""
    found = findings(json.loads(done.stdout))
    rest = f"; and {len(found) - FINDINGS_SHOWN} more" if len(found) > FINDINGS_SHOWN else ""
    verdict = "differs from its netlist" if is_gate_level else "has findings by its labels"
    return verdict, "; ".join(found[:FINDINGS_SHOWN]) + rest


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("griddrc")
    parser.add_argument("projects", type=Path, help="the shuttle's `projects` folder")
    parser.add_argument("rules", help="the deck")
    parser.add_argument("--library", type=Path, help="the SPICE or CDL of the cells, in the version that was taped out")
    parser.add_argument("--only", default="*", help="a glob on the projects' names")
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("options", nargs="*", help="after `--`, more options for griddrc")
    given = parser.parse_intermixed_args()
    projects = sorted(path for path in given.projects.glob(given.only) if path.is_dir())
    if not projects:
        sys.exit(f"{given.projects}: no projects")
    tally = Counter[str]()
    with ThreadPoolExecutor(given.jobs) as pool:
        for project, (verdict, reasons) in zip(
            projects, pool.map(lambda one: judge(given, one), projects), strict=True
        ):
            tally[verdict] += 1
            if verdict not in GOOD:
                print(f"{project.name} {verdict}: {reasons}", flush=True)
    for verdict, count in tally.most_common():
        print(f"{count:4} {verdict}")
    return int(any(verdict not in GOOD for verdict in tally))


if __name__ == "__main__":
    sys.exit(main())
