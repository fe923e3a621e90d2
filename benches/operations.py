#!/usr/bin/env python3
"""Races single operations on one layout against KLayout's Python module. Needs `pip install klayout`, and Ruby.

    operations.py GRIDDRC ring.oas 1/0 --size 20000
    operations.py GRIDDRC crystal.oas 1/0 --cut 3/0 --cover 2/0

Each time is the CPU time of a whole process, which starts an interpreter, reads the layout and counts the result.
"""

import argparse
import sys
import tempfile
from pathlib import Path

from timing import Command, side_by_side

# It forks, so that being killed at the limit does not count as a failure.
PYTHON = """
import os, resource, signal
if os.fork():
    os._exit(0 if os.waitstatus_to_exitcode(os.wait()[1]) in (0, -signal.SIGKILL) else 2)
resource.setrlimit(resource.RLIMIT_CPU, ({limit}, {limit}))
from klayout import db
layout = db.Layout()
layout.read({path!r})
def read(*layer): return db.Region(layout.top_cell().begin_shapes_rec(layout.layer(*layer)))
({expression}).count()
"""
RUBY = "def read(*layer) = polygons(*layer).data\n({expression}).count.to_i\nreport('', File::NULL)\npolygon_layer.output('none')\n"


def read(layer: str) -> str:
    return f"read({', '.join(str(int(number)) for number in layer.split('/'))})"


def operations(given: argparse.Namespace) -> dict[str, str]:
    """Each is an expression that means the same in Python and in Ruby."""
    drawn = read(given.layer)
    layer = f"({drawn} - {read(given.cut)})" if given.cut else drawn
    found = {
        "cut" if given.cut else "merge": f"{layer}.merged()",
        "grow": f"{layer}.sized({given.size})",
        "shrink": f"{layer}.sized({-given.size})",
        "width": f"{layer}.width_check({given.distance})",
        "space": f"{layer}.space_check({given.distance})",
    }
    if given.cover:
        found["not"] = f"{layer} - {read(given.cover)}"
        found["enclosure"] = f"{read(given.cover)}.enclosing_check({layer}, {given.size})"
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("griddrc")
    parser.add_argument("layout")
    parser.add_argument("layer", help="as 68/20")
    parser.add_argument("--cut", help="a layer to take from it first")
    parser.add_argument("--cover", help="a layer that has to enclose it")
    parser.add_argument("--size", type=int, default=1500, help="of sizing and enclosure, in database units")
    parser.add_argument("--distance", type=int, default=150, help="of width and space, in database units")
    parser.add_argument("--limit", type=int, default=60, help="of KLayout's CPU seconds for one operation")
    parser.add_argument("--runs", type=int, default=3)
    given = parser.parse_args()
    print("| Operation | griddrc, CPU s | KLayout, CPU s | Times as fast |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as scratch:
        deck = Path(scratch, "operation.drc")
        for name, expression in operations(given).items():
            deck.write_text(RUBY.format(expression=expression))
            script = PYTHON.format(limit=given.limit, path=given.layout, expression=expression)
            batch: Command = [given.griddrc, "klayout", "-b", "-r", deck, given.layout]
            commands = [batch, [sys.executable, "-c", script]]
            ours, theirs = (cost.cpu_seconds for cost in side_by_side(commands, given.runs))
            over = "over " if theirs > 0.98 * given.limit else ""
            print(f"| {name} | {ours:.2f} | {over}{theirs:.2f} | {over}{theirs / ours:.3g} |", flush=True)


if __name__ == "__main__":
    main()
