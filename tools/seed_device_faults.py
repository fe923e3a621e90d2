#!/usr/bin/env python3
"""Seeds one fault at a time at the transistors of a layout that matches, and scores `griddrc lvs`.

Half of the faults are drawn into one placement of a cell, and half into the cell itself. A bridge or a cut that leaves
the number of nets as it was is no fault, and another is drawn. Needs `pip install klayout`.
The exit status is 1 if a fault is missed.
"""

import argparse
import json
import random
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path
from typing import Any

from klayout import db

# Diffusion, poly, contact, first metal, and a layer that changes a transistor's type.
LAYERS = {
    "sky130": ("65/20", "66/20", "66/44", "67/20", "125/44"),
    "sg13g2": ("1/0", "5/0", "6/0", "8/0", "44/0"),
    "gf180mcu": ("22/0", "30/0", "33/0", "34/0", "5/0"),
}
KINDS = ("longer", "narrower", "removed", "added", "retyped", "cut", "bridged")


def draw(kind: str, cell: db.Cell, layers: list[int], within: db.Box, dice: random.Random) -> db.Box | None:
    """Draws the fault at a gate inside the box, and gives its place."""
    diffusion, poly, contacts, metal = (db.Region(cell.shapes(layer)).merged() for layer in layers[:4])
    gates = [gate.bbox() for gate in (diffusion & poly).each() if gate.is_box() and gate.bbox().inside(within)]
    if not gates:
        return None
    gate = dice.choice(gates)
    left, bottom, right, top = gate.left, gate.bottom, gate.right, gate.top

    def add(layer: int, box: db.Box) -> db.Box:
        cell.shapes(layers[layer]).insert(box)
        return box

    def erase(layer: int, region: db.Region, box: db.Box) -> db.Box:
        cell.shapes(layers[layer]).clear()
        cell.shapes(layers[layer]).insert(region - db.Region(box))
        return box

    ends = (diffusion - poly).interacting(db.Region(gate))
    if ends.count() != 2 or not all(end.bbox().right <= left or end.bbox().left >= right for end in ends.each()):
        return None
    end = dice.choice(list(ends.each()))
    if kind == "longer":
        add(1, db.Box(right, bottom, right + 20, top))
    elif kind == "narrower":
        erase(0, diffusion, db.Box(left, top - 40, right, top))
    elif kind == "removed":
        erase(0, diffusion, gate)
    elif kind == "added":
        strip = db.Box(end.bbox().left + 15, end.bbox().bottom, end.bbox().left + 35, end.bbox().top)
        return add(1, strip) if end.bbox().left == right else None
    elif kind == "retyped":
        add(4, gate)
    elif kind == "cut":
        wire = dice.choice([db.Region(end), poly.interacting(db.Region(gate))])
        on_it = contacts.inside(wire)
        return None if on_it.is_empty() else erase(2, contacts, on_it.bbox())
    else:
        near = metal.interacting(db.Region(gate.enlarged(300))) & db.Region(within)
        gaps = [pair.bbox() for pair in near.isolated_check(400, False, db.Metrics.Projection).each()]
        gaps = [gap for gap in gaps if gap.area() and metal.interacting(db.Region(gap)).count() == 2]
        return add(3, dice.choice(gaps)) if gaps else None
    return gate


def seed(given: argparse.Namespace, kind: str, is_shared: bool, dice: random.Random, out: Path) -> list[db.Box]:
    """Writes the faulty layout, and gives each place of the fault; none if it could not be drawn."""
    layout = db.Layout()
    layout.read(given.layout)
    top, layers = layout.top_cell(), [layout.layer(db.LayerInfo.from_string(name)) for name in LAYERS[given.rules]]
    placed = [one for one in top.each_inst() if not one.cell.shapes(layers[1]).is_empty()]
    cell = dice.choice(sorted({one.cell.name for one in placed}))
    transforms = [each for one in placed if one.cell.name == cell for each in one.cell_inst.each_trans()]
    target = layout.cell(cell)
    if not is_shared:
        chosen = dice.choice([one for one in placed if one.cell.name == cell])
        if chosen.is_regular_array():
            return []
        target, transforms = target.dup(), [chosen.trans]
        chosen.cell = target
    place = draw(kind, target, layers, target.bbox(), dice)
    top.write(str(out))
    return [place.transformed(transform) for transform in transforms] if place else []


def run(given: argparse.Namespace, subcommand: str, layout: Path | str, more: list[str]) -> Any:
    command = [given.griddrc, subcommand, layout, "--rules", given.rules, "--format", "json", *more]
    return json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=False).stdout)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("griddrc")
    parser.add_argument("layout")
    parser.add_argument("rules", choices=LAYERS)
    parser.add_argument("schematics", nargs="+")
    parser.add_argument("--faults", type=int, default=35)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--keep", type=Path, help="a folder for the layouts that do not give one well-placed finding")
    given = parser.parse_args()
    schematics = [f"--schematic={name}" for name in given.schematics]
    if not run(given, "lvs", given.layout, schematics)["matches"]:
        sys.exit("the layout does not match to begin with")
    nets = run(given, "nets", given.layout, ["--list", "none"])["net_count"]
    dice, tally = random.Random(given.seed), Counter[str]()
    with tempfile.TemporaryDirectory() as folder:
        faulty = Path(folder) / "faulty.gds"
        for number in range(given.faults):
            kind, places = KINDS[number % len(KINDS)], list[db.Box]()
            while not places:
                places = seed(given, kind, number % 2 == 1, dice, faulty)
                is_wiring = places and kind in ("cut", "bridged")
                if is_wiring and run(given, "nets", faulty, ["--list", "none"])["net_count"] == nets:
                    places = []
            findings = run(given, "lvs", faulty, schematics)["findings"]
            holds = any(db.Box(*one["bbox"]).touches(place) for one in findings for place in places)
            verdict = {0: "missed", 1: "one finding, at the fault" if holds else "one finding, elsewhere"}.get(
                len(findings), "several findings"
            )
            tally[verdict] += 1
            if len(findings) != 1 or not holds:
                print(f"{number} {kind} at {places[0]} ({len(places)} times): {verdict}", flush=True)
                print(*(f"    {one['kind']}: {one['text'][:200]} {one['bbox']}" for one in findings[:4]), sep="\n")
                if given.keep:
                    (given.keep / f"{given.rules}-{number}.gds").write_bytes(faulty.read_bytes())
    print(*(f"{count:4} {verdict}" for verdict, count in tally.most_common()), sep="\n")
    return int("missed" in tally)


if __name__ == "__main__":
    sys.exit(main())
