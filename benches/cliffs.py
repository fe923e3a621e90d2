#!/usr/bin/env python3
"""Looks for cliffs: times `griddrc check` on awkward layouts, each beside the same layout at a tenth of the size.

A ratio near 10 is linear, and one near 100 is quadratic. Needs `pip install klayout`, to draw the layouts.
"""

import argparse
import math
import tempfile
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import NamedTuple

from klayout import db
from timing import side_by_side

METALS = [(68, 20), (69, 20), (70, 20), (71, 20)]
MET1, MET2 = METALS[:2]
VIA = (68, 44)
CORE, CLADDING, ETCH = (1, 0), (2, 0), (3, 0)

DECKS = {
    "halo": """
process.name = "halo"
layers.core = "1/0"
rule = [{ id = "halo", forbid = "grow(core, 20)" }]
""",
    "photonic": """
process.name = "photonic"
layers = { core = "1/0", cladding = "2/0", etch = "3/0", slab = "core - etch" }
rule = [
  { id = "width", width = { of = "slab", min = 0.15 } },
  { id = "space", space = { of = "slab", min = 0.15 } },
  { id = "clad", enclosure = { of = "slab", by = "cladding", min = 1.5 }, forbid = "slab - cladding" },
  { id = "cladding", space = { of = "cladding", min = 0.3 } },
]
""",
}


def shapes(cell: db.Cell, layer: tuple[int, int]) -> db.Shapes:
    return cell.shapes(cell.layout().layer(*layer))


def array(top: db.Cell, layers: list[tuple[int, int]], shape: db.Box | db.Polygon, count: int, pitch: int) -> int:
    """Gives the side of the square that the array fills."""
    side, cell = math.isqrt(count), top.layout().create_cell("element")
    for layer in layers:
        shapes(cell, layer).insert(shape)
    top.insert(db.CellInstArray(cell.cell_index(), db.Trans(), db.Vector(pitch, 0), db.Vector(0, pitch), side, side))
    return side * pitch


def mesh(top: db.Cell, holes: int) -> None:
    lines, pitch, width = math.isqrt(holes) + 1, 10_000, 4000
    length = (lines - 1) * pitch + width
    for layer in (MET1, MET2):
        for at in range(0, length, pitch):
            shapes(top, layer).insert(db.Box(0, at, length, at + width))
            shapes(top, layer).insert(db.Box(at, 0, at + width, length))
    array(top, [VIA], db.Box(2000, 2000, 2150, 2150), lines * lines, pitch)


def slanted_mesh(top: db.Cell, holes: int) -> None:
    mesh(top, holes)
    for layer in (MET1, MET2):
        shapes(top, layer).insert(db.Polygon([db.Point(4000, 4000), db.Point(4000, 6000), db.Point(6000, 4000)]))


def vias(top: db.Cell, count: int) -> None:
    side = array(top, [VIA], db.Box(100, 100, 250, 250), count, 400)
    for layer in (MET1, MET2):
        shapes(top, layer).insert(db.Box(0, 0, side, side))


def fill(top: db.Cell, count: int) -> None:
    array(top, METALS, db.Box(0, 0, 2000, 2000), count // len(METALS), 2500)


def wires(top: db.Cell, count: int) -> None:
    length = 300 * count // 2
    for at in range(0, length, 300):
        shapes(top, MET1).insert(db.Box(0, at, length, at + 150))
        shapes(top, MET2).insert(db.Box(at, 0, at + 150, length))


def diagonals(top: db.Cell, count: int) -> None:
    for at in range(0, 500 * count, 500):
        corners = [(at, 0), (at + 100_000, 100_000), (at + 100_250, 100_000), (at + 250, 0)]
        shapes(top, MET1).insert(db.Polygon([db.Point(*corner) for corner in corners]))


def violations(top: db.Cell, count: int) -> None:
    array(top, [MET1], db.Box(0, 0, 100, 1000), count, 1500)


def long_diagonals(top: db.Cell, count: int) -> None:
    length = 100 * count
    for at in range(0, 1000 * count, 1000):
        corners = [(at, 0), (at + length, length), (at + length + 500, length), (at + 500, 0)]
        shapes(top, METALS[2]).insert(db.Polygon([db.Point(*corner) for corner in corners]))


def polar(radius: float, turns: float) -> db.Point:
    return db.Point(round(radius * math.cos(math.tau * turns)), round(radius * math.sin(math.tau * turns)))


def disc(radius: int, points: int) -> db.Polygon:
    return db.Polygon([polar(radius, step / points) for step in range(points)])


def annulus(inner: int, outer: int, points: int) -> db.Region:
    return db.Region(disc(outer, points)) - db.Region(disc(inner, points))


def dots(top: db.Cell, count: int) -> None:
    for number in range(count):
        shapes(top, MET1).insert(disc(1100 + number, 256).moved(9000 * number, 0))


def ring(top: db.Cell, points: int) -> None:
    shapes(top, CORE).insert(annulus(9750, 10_250, points))


def spiral(top: db.Cell, turns: int) -> None:
    steps = [step / 360 for step in range(360 * turns)]
    inner, outer = ([polar(start + 4000 * step, step) for step in steps] for start in (20_000, 22_000))
    shapes(top, MET1).insert(db.Polygon(inner + outer[::-1]))


def stack(top: db.Cell, copies: int) -> None:
    core, cladding = annulus(9750, 10_250, 500), annulus(7750, 12_250, 500)
    for _ in range(copies):
        shapes(top, CORE).insert(core)
        shapes(top, CLADDING).insert(cladding)


def crystal(top: db.Cell, holes: int) -> None:
    side = array(top, [ETCH], disc(120, 32).moved(450, 450), holes, 450) + 450
    shapes(top, CORE).insert(db.Box(0, 0, side, side))
    shapes(top, CLADDING).insert(db.Box(0, 0, side, side).enlarged(3000, 3000))


class Case(NamedTuple):
    title: str
    drawing: Callable[[db.Cell, int], None]
    size: int
    deck: str = "sky130"


CASES = {
    "mesh": Case("Meshes of 100,000 holes on two layers, with vias", mesh, 100_000),
    "slanted": Case("The same, with a triangle on each mesh", slanted_mesh, 100_000),
    "vias": Case("An array of a million vias between two plates", vias, 1_000_000),
    "fill": Case("Sixteen million squares of fill", fill, 16_000_000),
    "wires": Case("100,000 wires across the die", wires, 100_000),
    "diagonals": Case("10,000 parallel wires at 45°, each 140 µm long", diagonals, 10_000),
    "long-diagonals": Case("20,000 such wires, each 2.8 mm long", long_diagonals, 20_000),
    "violations": Case("A million violations", violations, 1_000_000),
    "dots": Case("300 round dots, shrunk by more than their radius", dots, 300),
    "ring": Case("A ring of 30,000 points a side, grown by twice its radius", ring, 30_000, "halo"),
    "spiral": Case("A spiral of 100 turns, off the grid at nearly every vertex", spiral, 100),
    "stack": Case("1,000 copies of a ring on top of each other", stack, 1000, "photonic"),
    "crystal": Case("A slab with a million round holes", crystal, 1_000_000, "photonic"),
}


def draw(name: str, folder: Path, divisor: int) -> Path:
    layout, case = db.Layout(), CASES[name]
    case.drawing(layout.create_cell("top"), case.size // divisor)
    # GDSII would cut a polygon of more than 8,190 vertices into pieces.
    path = folder / f"{name}-{divisor}.{'oas' if case.drawing in (ring, spiral) else 'gds'}"
    layout.write(str(path))
    return path


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("griddrc")
    parser.add_argument("cases", nargs="*", default=list(CASES), help=", ".join(CASES))
    parser.add_argument("--keep", type=Path, help="leave the layouts in this folder")
    parser.add_argument("--runs", type=int, default=3)
    given = parser.parse_args()
    print("| Layout | Seconds | MB | Times the time of a tenth |\n|---|---|---|---|")
    # Drawn in another process, since a child's peak memory starts at its parent's.
    with tempfile.TemporaryDirectory() as scratch, ProcessPoolExecutor(1) as pool:
        folder = given.keep or Path(scratch)
        for name, text in DECKS.items():
            (folder / f"{name}.toml").write_text(text)
        for case in given.cases:
            deck = CASES[case].deck
            rules = folder / f"{deck}.toml" if deck in DECKS else deck
            check = [given.griddrc, "check", "--rules", rules, "--report", f"{scratch}/report.lyrdb"]
            paths = [pool.submit(draw, case, folder, part).result() for part in (1, 10)]
            whole, tenth = side_by_side([[*check, path] for path in paths], given.runs)
            ratio = whole.seconds / tenth.seconds
            print(f"| {CASES[case].title} | {whole.seconds:.2f} | {whole.megabytes:.0f} | {ratio:.1f} |", flush=True)


if __name__ == "__main__":
    main()
