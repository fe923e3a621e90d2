#!/usr/bin/env python3
"""Races `griddrc nets` against KLayout's LayoutToNetlist, flat and hierarchical. Needs `pip install klayout`.

Each run is a fresh process, and the runs take turns. griddrc is timed as a whole: it reads the layout and prints every
net as JSON. KLayout is timed from opening the file to the end of the extraction, and prints no net.
Both go down to sky130's wells, with gates, resistors and capacitors parting the nets, unless a --stack is given.
"""

import argparse
import json
import os
import subprocess
import sys
import time
from itertools import pairwise
from typing import NamedTuple

from klayout import db

SKY130 = "67/20,67/44,68/20,68/44,69/20,69/44,70/20,70/44,71/20,71/44,72/20"
SKY130_BELOW = "64/20,65/20,65/44,66/20,66/44,65/13,66/13,66/15,67/13,68/13,69/13,70/13,71/13,72/13,89/44,97/44"
PARTED_BY = {"70/44": "89/44", "71/44": "97/44"} | {f"{metal}/20": f"{metal}/13" for metal in range(67, 73)}
MODES = ("hierarchical", "flat")


class Result(NamedTuple):
    seconds: float
    cpu_seconds: float
    nets: int


def connect(nets: db.LayoutToNetlist, chains: list[list[db.Region]]) -> None:
    for chain in chains:
        for layer in chain:
            nets.connect(layer)
        for lower, upper in pairwise(chain):
            nets.connect(lower, upper)


def down_to_wells(nets: db.LayoutToNetlist, drawn: dict[str, db.Region]) -> list[list[db.Region]]:
    def parted(name: str) -> db.Region:
        return drawn[name] - drawn[PARTED_BY[name]] if name in PARTED_BY else drawn[name]

    stack = {name: parted(name) for name in SKY130.split(",")}
    well, poly, contact = drawn["64/20"], drawn["66/20"], drawn["66/44"]
    tap = drawn["65/44"] - poly
    substrate_tap = tap - well
    nets.connect_global(substrate_tap, "substrate")
    return [
        [well, tap & well, contact],
        [substrate_tap, contact],
        [drawn["65/20"] - poly - drawn["65/13"], contact],
        [poly - drawn["66/13"] - drawn["66/15"], contact, *stack.values()],
        [drawn["89/44"], drawn["70/44"] & drawn["89/44"], stack["71/20"]],
        [drawn["97/44"], drawn["71/44"] & drawn["97/44"], stack["72/20"]],
    ]


def extract(given: argparse.Namespace) -> Result:
    """KLayout's run. Its nets are counted flat."""
    start, cpu_start = time.perf_counter(), time.process_time()
    layout = db.Layout()
    layout.read(given.layout)
    top = layout.top_cell()
    names = (given.stack or f"{SKY130},{SKY130_BELOW}").split(",")
    indexes = [layout.layer(db.LayerInfo.from_string(name)) for name in names]
    if given.klayout == "flat":
        for index in set(layout.layer_indexes()) - set(indexes):
            layout.clear_layer(index)
        top.flatten(True)
    nets = db.LayoutToNetlist(db.RecursiveShapeIterator(layout, top, []))
    nets.threads = given.threads
    drawn = {name: nets.make_polygon_layer(index, name) for name, index in zip(names, indexes, strict=True)}
    chains = [list(drawn.values())] if given.stack else down_to_wells(nets, drawn)
    connect(nets, chains)
    nets.extract_netlist()
    seconds, cpu_seconds = time.perf_counter() - start, time.process_time() - cpu_start
    nets.netlist().flatten()
    return Result(seconds, cpu_seconds, sum(1 for circuit in nets.netlist().each_circuit() for _ in circuit.each_net()))


def run(given: argparse.Namespace, contender: str) -> Result:
    if contender in MODES:
        return Result(*json.loads(subprocess.check_output([sys.executable, *sys.argv, "--klayout", contender])))
    command = [given.griddrc, "nets", given.layout, "--rules", given.rules, "--threads", str(given.threads)]
    command += ["-D", f"devices={str(not given.stack).lower()}"]
    start, before = time.perf_counter(), os.times()
    done = subprocess.run([*command, "--format", "json"], stdout=subprocess.PIPE, check=False)
    seconds, after = time.perf_counter() - start, os.times()
    cpu_seconds = after.children_user + after.children_system - before.children_user - before.children_system
    return Result(seconds, cpu_seconds, len(json.loads(done.stdout)["nets"]))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("griddrc")
    parser.add_argument("layout")
    parser.add_argument("--rules", default="sky130")
    parser.add_argument("--stack", help=f"only these metals and cuts, lowest first, such as {SKY130}")
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument("--threads", type=int, default=os.cpu_count())
    parser.add_argument("--klayout", choices=MODES, help=argparse.SUPPRESS)
    given = parser.parse_args()
    if given.klayout:
        print(json.dumps(extract(given)))
        return 0
    contenders = ("griddrc", *MODES)
    rounds = [{contender: run(given, contender) for contender in contenders} for _ in range(given.runs)]
    medians = {contender: sorted(one[contender] for one in rounds)[given.runs // 2] for contender in contenders}
    for contender, median in medians.items():
        print(f"{contender:<13} {median.seconds:7.3f} s  {median.cpu_seconds:7.3f} CPU s  {median.nets} nets")
    wall = min(medians[mode].seconds for mode in MODES) / medians["griddrc"].seconds
    cpu = min(medians[mode].cpu_seconds for mode in MODES) / medians["griddrc"].cpu_seconds
    print(f"griddrc is {wall:.1f} times as fast as the better mode, and {cpu:.1f} times in CPU time")
    return int(len({result.nets for one in rounds for result in one.values()}) > 1)


if __name__ == "__main__":
    sys.exit(main())
