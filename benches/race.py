#!/usr/bin/env python3
"""Times builds of griddrc, and KLayout, on one layout. Each run ends with a written .lyrdb report.

    race.py chip.gds --deck sky130A_mr.drc -rd feol=true --klayout klayout --griddrc target/release/griddrc
    race.py chip.gds --rules sky130 --griddrc old/griddrc --griddrc new/griddrc

The runs take turns, so that a change in the machine's speed hits all alike. The ratios are to the first row.
"""

import argparse
import tempfile
from pathlib import Path

import launch
from timing import Command, side_by_side


def entrants(given: argparse.Namespace, folder: Path) -> list[tuple[str, Command, Path]]:
    """Each row's name, its command, and the report that the command writes."""
    programs: list[Command] = [[given.klayout]] if given.klayout else []
    programs += [[build, "klayout"] for build in given.griddrc]
    rows: list[tuple[str, Command, Path]] = []
    for program in programs if given.deck else []:
        report = folder / f"{len(rows)}.lyrdb"
        rows.append((f"{program[0]}, {given.deck.name}", launch.batch(program, given, report), report))
    for build in given.griddrc if given.rules else []:
        report = folder / f"{len(rows)}.lyrdb"
        rows.append((f"{build}, {given.rules}", launch.check(build, given, report), report))
    return rows


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    launch.add_arguments(parser)
    parser.add_argument("--griddrc", action="append", required=True, help="a build of griddrc; may be repeated")
    parser.add_argument("--klayout", help="the KLayout program")
    parser.add_argument("--runs", type=int, default=3, help="of each program; the median counts (default: 3)")
    given = parser.parse_args()
    if not given.deck and (given.klayout or not given.rules):
        parser.error("give --deck; without --klayout, --rules will do")
    if given.runs < 1:
        parser.error("--runs is at least 1")
    with tempfile.TemporaryDirectory() as scratch:
        rows = entrants(given, Path(scratch))
        costs = side_by_side([command for _, command, _ in rows], given.runs)
        for name, _, report in rows:
            if not report.exists():
                raise SystemExit(f"{name} wrote no report; see --report-variable")
    print("| Program and deck | Wall s | CPU s | Peak MB | Times as fast | Share of the CPU | Share of the memory |")
    print("|---|---|---|---|---|---|---|")
    for (name, _, _), cost in zip(rows, costs, strict=True):
        first = costs[0]
        ratios = first.seconds / cost.seconds, cost.cpu_seconds / first.cpu_seconds, cost.megabytes / first.megabytes
        columns = [f"{cost.seconds:.2f}", f"{cost.cpu_seconds:.2f}", f"{cost.megabytes:.0f}"]
        print(f"| {name} | {' | '.join(columns + [f'{ratio:.3g}' for ratio in ratios])} |")


if __name__ == "__main__":
    main()
