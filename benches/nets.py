#!/usr/bin/env python3
"""Races `griddrc nets` against KLayout's LayoutToNetlist, flat and hierarchical. Needs `pip install klayout`.

Each run is a fresh process, and the runs take turns. griddrc is timed as a whole: it reads the layout and prints every
net as JSON. KLayout is timed from opening the file to the end of the extraction, and prints no net.
"""

import argparse
import json
import os
import statistics
import subprocess
import sys
import time
from itertools import pairwise

from klayout import db

SKY130 = "67/20,67/44,68/20,68/44,69/20,69/44,70/20,70/44,71/20,71/44,72/20"
MODES = ("hierarchical", "flat")


def extract(given: argparse.Namespace) -> tuple[float, int]:
    """KLayout's seconds, and its number of flat nets."""
    start = time.perf_counter()
    layout = db.Layout()
    layout.read(given.layout)
    top = layout.top_cell()
    indexes = [layout.layer(db.LayerInfo.from_string(name)) for name in given.stack.split(",")]
    if given.klayout == "flat":
        for index in set(layout.layer_indexes()) - set(indexes):
            layout.clear_layer(index)
        top.flatten(True)
    nets = db.LayoutToNetlist(db.RecursiveShapeIterator(layout, top, []))
    nets.threads = given.threads
    layers = [nets.make_polygon_layer(index, f"layer{index}") for index in indexes]
    for layer in layers:
        nets.connect(layer)
    for lower, upper in pairwise(layers):
        nets.connect(lower, upper)
    nets.extract_netlist()
    seconds = time.perf_counter() - start
    nets.netlist().flatten()
    return seconds, sum(1 for circuit in nets.netlist().each_circuit() for _ in circuit.each_net())


def run(given: argparse.Namespace, contender: str) -> tuple[float, int]:
    if contender in MODES:
        seconds, count = json.loads(subprocess.check_output([sys.executable, *sys.argv, "--klayout", contender]))
        return seconds, count
    command = [given.griddrc, "nets", given.layout, "--rules", given.rules, "--threads", str(given.threads)]
    start = time.perf_counter()
    done = subprocess.run([*command, "--format", "json"], stdout=subprocess.PIPE, check=False)
    seconds = time.perf_counter() - start
    return seconds, len(json.loads(done.stdout)["nets"])


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("griddrc")
    parser.add_argument("layout")
    parser.add_argument("--rules", default="sky130")
    parser.add_argument("--stack", default=SKY130, help="the deck's metals and cuts, lowest first")
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument("--threads", type=int, default=os.cpu_count())
    parser.add_argument("--klayout", choices=MODES, help=argparse.SUPPRESS)
    given = parser.parse_args()
    if given.klayout:
        print(json.dumps(extract(given)))
        return 0
    contenders = ("griddrc", *MODES)
    rounds = [{contender: run(given, contender) for contender in contenders} for _ in range(given.runs)]
    medians = {contender: statistics.median(one[contender][0] for one in rounds) for contender in contenders}
    for contender in contenders:
        print(f"{contender:<13} {medians[contender]:7.3f} s  {rounds[0][contender][1]} nets")
    print(
        f"griddrc is {min(medians[mode] for mode in MODES) / medians['griddrc']:.1f} times as fast as the better mode"
    )
    return int(len({count for one in rounds for _, count in one.values()}) > 1)


if __name__ == "__main__":
    sys.exit(main())
