#!/usr/bin/env python3
"""Looks for cliffs: times `griddrc check` on awkward sky130 layouts, each beside the same layout at a tenth of the size.

A ratio near 10 is linear, and one near 100 is quadratic. Needs `pip install klayout`, to draw the layouts.
"""

import argparse
import math
import tempfile
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from klayout import db
from timing import side_by_side

METALS = [(68, 20), (69, 20), (70, 20), (71, 20)]
MET1, MET2 = METALS[:2]
VIA = (68, 44)


def shapes(cell: db.Cell, layer: tuple[int, int]) -> db.Shapes:
    return cell.shapes(cell.layout().layer(*layer))


def array(top: db.Cell, layers: list[tuple[int, int]], box: db.Box, count: int, pitch: int) -> int:
    """Gives the side of the square that the array fills."""
    side, cell = math.isqrt(count), top.layout().create_cell("element")
    for layer in layers:
        shapes(cell, layer).insert(box)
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


CASES: dict[str, tuple[str, Callable[[db.Cell, int], None], int]] = {
    "mesh": ("Meshes of 100,000 holes on two layers, with vias", mesh, 100_000),
    "slanted": ("The same, with a triangle on each mesh", slanted_mesh, 100_000),
    "vias": ("An array of a million vias between two plates", vias, 1_000_000),
    "fill": ("Sixteen million squares of fill", fill, 16_000_000),
    "wires": ("100,000 wires across the die", wires, 100_000),
    "diagonals": ("10,000 parallel wires at 45°, each 140 µm long", diagonals, 10_000),
    "violations": ("A million violations", violations, 1_000_000),
}


def draw(case: str, path: Path, divisor: int) -> Path:
    layout = db.Layout()
    _, drawing, count = CASES[case]
    drawing(layout.create_cell("top"), count // divisor)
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
        check = [given.griddrc, "check", "--rules", "sky130", "--report", f"{scratch}/report.lyrdb"]
        folder = given.keep or Path(scratch)
        for case in given.cases:
            paths = [pool.submit(draw, case, folder / f"{case}-{part}.gds", part).result() for part in (1, 10)]
            whole, tenth = side_by_side([[*check, path] for path in paths], given.runs)
            ratio = whole.seconds / tenth.seconds
            print(f"| {CASES[case][0]} | {whole.seconds:.2f} | {whole.megabytes:.0f} | {ratio:.1f} |", flush=True)


if __name__ == "__main__":
    main()
