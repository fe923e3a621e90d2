#!/usr/bin/env python3
"""Seeds single faults into a layout that matches its netlist, and checks what `griddrc nets --verilog` says of each.

A fault is a bridge between two wires or a removed via. KLayout's extraction confirms that it changes the nets.
Each must give exactly one finding, whose place holds the fault. Needs `pip install klayout`.
"""

import argparse
import json
import random
import subprocess
import sys
import tempfile
from collections import Counter
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any

from klayout import db

REACH_UM = 0.6


@dataclass
class Fault:
    kind: str
    layer: int
    box: db.Box


def extract(regions: list[db.Region]) -> tuple[db.LayoutToNetlist, list[db.Region]]:
    """The nets of a flat stack, and its layers as the extraction knows them."""
    layout = db.Layout()
    cell = layout.create_cell("flat")
    indexes = [layout.layer(number, 0) for number in range(len(regions))]
    for index, region in zip(indexes, regions, strict=True):
        cell.shapes(index).insert(region)
    nets = db.LayoutToNetlist(db.RecursiveShapeIterator(layout, cell, []))
    layers = [nets.make_polygon_layer(index, f"layer{index}") for index in indexes]
    for layer in layers:
        nets.connect(layer)
    for lower, upper in pairwise(layers):
        nets.connect(lower, upper)
    nets.extract_netlist()
    return nets, layers


class Chip:
    def __init__(self, layout: db.Layout, stack: list[str], label_datatype: int) -> None:
        self.layout, self.top = layout, layout.top_cell()
        self.indexes = [layout.layer(db.LayerInfo.from_string(name)) for name in stack]
        self.labels = [layout.layer(layout.get_info(index).layer, label_datatype) for index in self.indexes]
        self.nets, self.layers = extract([db.Region(self.top.begin_shapes_rec(index)) for index in self.indexes])
        self.shapes = [list(self.top.each_shape(index)) for index in self.indexes]

    def nets_touching(self, layer: int, box: db.Box) -> set[int]:
        """The nets that a new shape would join."""
        found = set()
        for near in range(max(layer - 1, 0), min(layer + 2, len(self.layers))):
            shapes = db.Region(self.top.begin_shapes_rec_touching(self.indexes[near], box))
            for polygon in shapes.interacting(db.Region(box)).each():
                found.add(self.nets.probe_net(self.layers[near], polygon.point_hull(0)).cluster_id)
        return found

    def bridge(self, chance: random.Random) -> Fault | None:
        """A bar from some wire to the first thing beside it, if that is on another net."""
        layer = chance.randrange(2, len(self.layers), 2)
        if not self.shapes[layer]:
            return None
        wire = chance.choice(self.shapes[layer]).bbox()
        x, y = chance.randint(wire.left, wire.right), chance.randint(wire.bottom, wire.top)
        reach = round(REACH_UM / self.layout.dbu)
        dx, dy = chance.choice([(1, 0), (-1, 0), (0, 1), (0, -1)])
        for length in range(reach // 6, reach + 1, reach // 6):
            box = db.Box(x, y, x + dx * length, y + dy * length).enlarged(reach // 12, reach // 12)
            if len(self.nets_touching(layer, box)) == 2:
                return Fault("short", layer, box)
        return None

    def via(self, chance: random.Random) -> Fault | None:
        """A via without which its net falls into two parts that both have a pin or a label."""
        layer = chance.randrange(1, len(self.layers), 2)
        if not self.shapes[layer]:
            return None
        box = chance.choice(self.shapes[layer]).bbox()
        net = self.nets.probe_net(self.layers[layer], box.center())
        regions = [self.nets.shapes_of_net(net, one, True) for one in self.layers]
        if sum(region.count() for region in regions) > 2000:
            return None  # A supply mesh has many ways round.
        around = db.Box()
        for region in regions:
            around += region.bbox()
        regions[layer] -= db.Region(box)
        parts, layers = extract(regions)
        with_pins = set()
        for number in range(0, len(layers), 2):
            for text in db.Texts(self.top.begin_shapes_rec_touching(self.labels[number], around)).each():
                if part := parts.probe_net(layers[number], text.position()):
                    with_pins.add(part.cluster_id)
        return Fault("open", layer, box) if len(with_pins) == 2 else None

    def write(self, fault: Fault, path: Path) -> None:
        copy = self.layout.dup()
        shapes = copy.top_cell().shapes(self.indexes[fault.layer])
        if fault.kind == "short":
            shapes.insert(fault.box)
        else:
            for shape in [shape for shape in shapes.each() if shape.bbox() == fault.box]:
                shapes.erase(shape)
        copy.write(str(path))


def run(given: argparse.Namespace, layout: Path) -> dict[str, Any]:
    command = [given.griddrc, "nets", layout, "--rules", given.rules, "--verilog", given.verilog]
    done = subprocess.run([*command, "--list", "none", "--format", "json"], capture_output=True, check=False)
    if done.returncode not in (0, 1):
        sys.exit(done.stderr.decode())
    report: dict[str, Any] = json.loads(done.stdout)
    return report


def judge(fault: Fault, report: dict[str, Any]) -> str:
    """One of `pinpointed`, `located` and `wrong`."""
    netlist = report["netlist"]
    findings = netlist[f"{fault.kind}s"]
    others = report["shorts"] + report["opens"] + netlist["shorts"] + netlist["opens"] + netlist["differences"]
    if len(findings) != 1 or len(others) != 1:
        return "wrong"
    if fault.kind == "short":
        bridges = [step for step in findings[0]["path"] if db.Box(*step["bbox"]) == fault.box]
        return "wrong" if not bridges else "pinpointed" if bridges[0]["suspect"] else "located"
    if not all(db.Box(*piece).touches(fault.box) for piece in findings[0]["pieces"]):
        return "wrong"
    return "pinpointed" if db.Box(*findings[0]["gaps"][0]["bbox"]).touches(fault.box) else "located"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("griddrc")
    parser.add_argument("layout", type=Path)
    parser.add_argument("verilog", type=Path)
    parser.add_argument("--rules", default="sky130")
    parser.add_argument(
        "--stack", default="67/20,67/44,68/20,68/44,69/20,69/44,70/20,70/44,71/20", help="metals and cuts"
    )
    parser.add_argument("--label-datatype", type=int, default=5)
    parser.add_argument("--faults", type=int, default=120)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--strip-names", action="store_true", help="remove the instance names from the layout")
    given = parser.parse_args()

    layout = db.Layout()
    layout.read(str(given.layout))
    if given.strip_names:
        for instance in [instance for cell in layout.each_cell() for instance in cell.each_inst()]:
            instance.prop_id = 0
    chip = Chip(layout, given.stack.split(","), given.label_datatype)
    chance, tally = random.Random(given.seed), Counter[tuple[str, str]]()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "fault.gds"
        layout.write(str(path))
        if not run(given, path)["netlist"]["matches"]:
            sys.exit("the layout does not match the netlist even without a fault")
        while tally.total() < given.faults:
            if fault := (chip.bridge if tally.total() % 2 else chip.via)(chance):
                chip.write(fault, path)
                report = run(given, path)
                verdict = judge(fault, report)
                tally[fault.kind, verdict] += 1
                if verdict != "pinpointed":
                    print(f"{verdict}: {fault}: {json.dumps(report['netlist'])[:1000]}")
    for (kind, verdict), count in sorted(tally.items()):
        print(f"{kind}s {verdict}: {count}")
    return int(any(verdict == "wrong" for _, verdict in tally))


if __name__ == "__main__":
    sys.exit(main())
