#!/usr/bin/env python3
"""Seeds single faults into a layout that matches its netlist, and checks what `griddrc nets --verilog` says of each.

A fault is a bridge of metal or poly, a removed via, or a gap in poly. KLayout confirms that it changes the nets.
Each must give exactly one finding, whose place holds the fault. Needs `pip install klayout`.
"""

import argparse
import json
import random
import subprocess
import sys
import tempfile
from collections import Counter, defaultdict
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any

from klayout import db

REACH_UM = 0.6
POLY, CONTACT, METAL = 0, 1, 2
# A supply mesh has more shapes, and many ways round.
MOST_SHAPES = 2000
TRIES = 1000


@dataclass
class Process:
    stack: str
    """Poly, contact, and then the metals and cuts."""
    diffusion: str
    poly_resistor: str
    label_datatype: int


PROCESSES = {
    "sky130": Process("66/20 66/44 67/20 67/44 68/20 68/44 69/20 69/44 70/20 70/44 71/20", "65/20", "66/13", 5),
    "sg13g2": Process("5/0 6/0 8/0 19/0 10/0 29/0 30/0 49/0 50/0 66/0 67/0 125/0 126/0", "1/0", "128/0", 25),
    "gf180mcu": Process("30/0 33/0 34/0 35/0 36/0 38/0 42/0 40/0 46/0 41/0 81/0", "22/0", "110/5", 10),
}


@dataclass
class Fault:
    kind: str
    layer: int
    box: db.Box


class Nets:
    """Those of a flat stack. Its contacts also join the diffusion."""

    def __init__(self, stack: list[db.Region], diffusion: db.Region) -> None:
        self.layout = db.Layout()
        cell = self.layout.create_cell("flat")
        indexes = [self.layout.layer(number, 0) for number in range(len(stack) + 1)]
        for index, region in zip(indexes, [*stack, diffusion], strict=True):
            cell.shapes(index).insert(region)
        self.nets = db.LayoutToNetlist(db.RecursiveShapeIterator(self.layout, cell, []))
        *self.layers, self.diffusion = [self.nets.make_polygon_layer(index, f"layer{index}") for index in indexes]
        for layer in [*self.layers, self.diffusion]:
            self.nets.connect(layer)
        for lower, upper in [*pairwise(self.layers), (self.diffusion, self.layers[CONTACT])]:
            self.nets.connect(lower, upper)
        self.nets.extract_netlist()

    def at(self, layer: int, point: db.Point) -> db.Net:
        return self.nets.probe_net(self.layers[layer], point)


class Chip:
    def __init__(self, layout: db.Layout, process: Process) -> None:
        self.layout, self.top = layout, layout.top_cell()
        self.indexes = [self.index(name) for name in process.stack.split()]
        self.diffusion, self.poly_resistor = self.index(process.diffusion), self.index(process.poly_resistor)
        self.labels = [layout.layer(layout.get_info(index).layer, process.label_datatype) for index in self.indexes]
        for via in [one for one in self.top.each_inst() if one.cell.name.startswith("VIA")]:
            via.flatten()
        stack = [db.Region(self.top.begin_shapes_rec(index)) for index in self.indexes]
        parted = db.Region(self.top.begin_shapes_rec(self.diffusion)) - stack[POLY]
        self.nets = Nets(stack, parted)
        self.boxes = [[shape.bbox() for shape in self.top.each_shape(index)] for index in self.indexes]
        self.boxes[POLY] = [polygon.bbox() for polygon in stack[POLY].each()]
        # The places where a wired piece of metal lands on poly that leads to another piece.
        landings = (stack[METAL] & stack[POLY]).interacting(stack[CONTACT])
        wired = landings.interacting(stack[METAL].interacting(stack[METAL + 1]))
        shared = stack[POLY].interacting(landings, 2)
        self.boxes[CONTACT] = [polygon.bbox() for polygon in wired.interacting(shared).each()]

    def index(self, name: str) -> int:
        return int(self.layout.layer(db.LayerInfo.from_string(name)))

    def touching(self, index: int, box: db.Box) -> db.Region:
        return db.Region(self.top.begin_shapes_rec_touching(index, box)).interacting(db.Region(box))

    def nets_touching(self, layer: int, box: db.Box) -> set[int]:
        """The nets that a new shape would join."""
        near = range(max(layer - 1, 0), min(layer + 2, len(self.indexes)))
        points = [(one, shape.point_hull(0)) for one in near for shape in self.touching(self.indexes[one], box).each()]
        return {self.nets.at(one, point).cluster_id for one, point in points}

    def bridge(self, chance: random.Random, layer: int) -> Fault | None:
        """A bar from some wire to the first thing beside it, if that is on another net."""
        wire = chance.choice(self.boxes[layer])
        x, y = chance.randint(wire.left, wire.right), chance.randint(wire.bottom, wire.top)
        reach = round(REACH_UM / self.layout.dbu)
        dx, dy = chance.choice([(1, 0), (-1, 0), (0, 1), (0, -1)])
        for length in range(reach // 6, reach + 1, reach // 6):
            box = db.Box(x, y, x + dx * length, y + dy * length).enlarged(reach // 12, reach // 12)
            if layer == POLY and not self.touching(self.diffusion, box).is_empty():
                return None  # That would be a transistor.
            if len(self.nets_touching(layer, box)) == 2:
                return Fault("short", layer, box)
        return None

    def cut(self, chance: random.Random, layer: int) -> Fault | None:
        """A via, or the poly under a piece of metal, without which its net falls into two parts with different pins."""
        if not self.boxes[layer]:
            return None
        # Each place is tried once, since a try takes an extraction.
        box = self.boxes[layer].pop(chance.randrange(len(self.boxes[layer])))
        net = self.nets.at(POLY if layer == CONTACT else layer, box.center())
        if not net:
            return None
        regions = [self.nets.nets.shapes_of_net(net, one, True) for one in self.nets.layers]
        if sum(region.count() for region in regions) > MOST_SHAPES:
            return None
        around = sum((region.bbox() for region in regions), db.Box())
        if layer == CONTACT:
            layer, box = POLY, box.enlarged(1, 1)
        regions[layer] -= db.Region(box)
        parts = Nets(regions, self.nets.nets.shapes_of_net(net, self.nets.diffusion, True))
        pins = defaultdict[tuple[str, str], set[int]](set)
        for number in range(METAL, len(regions), 2):
            for found in self.top.begin_shapes_rec_touching(self.labels[number], around).each():
                if found.shape().is_text():
                    text = found.shape().text.transformed(found.trans())
                    if part := parts.at(number, text.position()):
                        pins[str(found.trans()), text.string].add(part.cluster_id)
        # A cell is trusted to join the labels of one pin.
        is_open = all(len(on) == 1 for on in pins.values()) and len(set().union(*pins.values())) == 2
        return Fault("open", layer, box) if is_open else None

    def fault(self, chance: random.Random, turn: int) -> Fault | None:
        """In turn a bridge of metal, a lost via, a bridge of poly and a gap in poly, if the chip has a place for it."""
        metals, vias = (range(first, len(self.boxes), 2) for first in (METAL, METAL + 1))
        turns = [(self.bridge, metals), (self.cut, vias), (self.bridge, [POLY]), (self.cut, [CONTACT])]
        seed, layers = turns[turn % len(turns)]
        drawn = [layer for layer in layers if self.boxes[layer]]
        tries = (seed(chance, chance.choice(drawn)) for _ in range(TRIES if drawn else 0))
        return next(filter(None, tries), None)

    def write(self, fault: Fault, path: Path) -> None:
        copy = self.layout.dup()
        shapes = copy.top_cell().shapes(self.indexes[fault.layer])
        if fault.kind == "short":
            shapes.insert(fault.box)
        elif fault.layer == POLY:
            # The poly is a library cell's. A resistor's marker parts it in this one placement.
            copy.top_cell().shapes(self.poly_resistor).insert(fault.box)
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
    parser.add_argument("--rules", choices=PROCESSES, default="sky130")
    parser.add_argument("--faults", type=int, default=120)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--strip-names", action="store_true", help="remove the instance names from the layout")
    given = parser.parse_args()

    layout = db.Layout()
    layout.read(str(given.layout))
    if given.strip_names:
        for instance in [instance for cell in layout.each_cell() for instance in cell.each_inst()]:
            instance.prop_id = 0
    chip = Chip(layout, PROCESSES[given.rules])
    chance, tally = random.Random(given.seed), Counter[tuple[str, str]]()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "fault.gds"
        layout.write(str(path))
        if not run(given, path)["netlist"]["matches"]:
            sys.exit("the layout does not match the netlist even without a fault")
        for turn in range(given.faults):
            if fault := chip.fault(chance, turn):
                chip.write(fault, path)
                report = run(given, path)
                verdict = judge(fault, report)
                tally[f"{fault.kind}s in {'poly' if fault.layer == POLY else 'the routing'}", verdict] += 1
                if verdict != "pinpointed":
                    print(f"{verdict}: {fault}: {json.dumps(report['netlist'])[:1000]}")
            else:
                tally["turns", "without a place for their fault"] += 1
    for (kind, verdict), count in sorted(tally.items()):
        print(f"{kind}, {verdict}: {count}")
    return int(any(verdict == "wrong" for _, verdict in tally))


if __name__ == "__main__":
    sys.exit(main())
