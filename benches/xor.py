#!/usr/bin/env python3
"""Times LibreLane's xor.drc in KLayout and in griddrc, and `griddrc xor`, on a layout and a changed copy of it.

    xor.py chip.oas --deck librelane/scripts/klayout/xor.drc --klayout klayout --griddrc target/release/griddrc

In the copy, one placement of the top cell is moved, and on each layer of that cell one shape is gone.
Both are written as GDSII, as the flow has them. Needs `pip install klayout`, to make the copy.
"""

import argparse
import os
import tempfile
from itertools import islice
from pathlib import Path

from klayout import db
from timing import Command, side_by_side


def write_pair(original: Path, old: Path, new: Path) -> str:
    """Gives the top cell's name."""
    layout = db.Layout()
    layout.read(str(original))
    layout.write(str(old))
    top = layout.top_cell()
    for placement in list(islice(top.each_inst(), 1)):
        placement.transform(db.Trans(500, 0))
    for layer in layout.layer_indexes():
        for shape in list(islice(top.shapes(layer).each(), 1)):
            shape.delete()
    layout.write(str(new))
    return top.name


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("layout", type=Path)
    parser.add_argument("--deck", required=True)
    parser.add_argument("--griddrc", required=True)
    parser.add_argument("--klayout", required=True, help="the KLayout program")
    parser.add_argument("--runs", type=int, default=3)
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        old, new, report = (Path(scratch, name) for name in ("old.gds", "new.gds", "xor.lyrdb"))
        top = write_pair(given.layout, old, new)
        settings = [f"a={old}", f"b={new}", f"top_cell={top}", f"jobs={os.cpu_count()}", f"rdb_out={report}"]
        words = [word for setting in [*settings, "ignore=", "tilesize="] for word in ("-rd", setting)]
        commands: dict[str, Command] = {
            "KLayout, xor.drc": [given.klayout, "-b", "-r", given.deck, *words],
            "griddrc, xor.drc": [given.griddrc, "klayout", "-b", "-r", given.deck, *words],
            "griddrc xor": [given.griddrc, "xor", old, new, "--report", report],
        }
        costs = side_by_side(list(commands.values()), given.runs)
    print("| Program | Wall s | CPU s | Times as fast | Times less CPU |\n|---|---|---|---|---|")
    for name, cost in zip(commands, costs, strict=True):
        ratios = f"{costs[0].seconds / cost.seconds:.3g} | {costs[0].cpu_seconds / cost.cpu_seconds:.3g}"
        print(f"| {name} | {cost.seconds:.2f} | {cost.cpu_seconds:.2f} | {ratios} |")


if __name__ == "__main__":
    main()
