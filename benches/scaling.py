#!/usr/bin/env python3
"""Times `griddrc check` on a chip beside the same on one thread, with a triangle on each layer, and ten times as large.

Needs `pip install klayout`, to draw the variants. Arguments after the layout go to `griddrc check`.
"""

import argparse
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from klayout import db
from timing import side_by_side


def with_triangles(source: Path, path: Path) -> Path:
    """Adds a triangle to each layer, across a corner of its largest polygon: on metal, that is the power mesh."""
    layout = db.Layout()
    layout.read(str(source))
    top = layout.top_cell()
    for layer in layout.layer_indexes():
        polygons = list(db.Region(top.begin_shapes_rec(layer)).merged().each())
        if polygons:
            corner = max(polygons, key=lambda polygon: (polygon.bbox().area(), polygon.num_points())).point_hull(0)
            offsets = [db.Vector(-500, -300), db.Vector(100, 900), db.Vector(700, -100)]
            top.shapes(layer).insert(db.Polygon([corner + offset for offset in offsets]))
    layout.write(str(path))
    return path


def tenfold(source: Path, path: Path) -> Path:
    layout = db.Layout()
    layout.read(str(source))
    chip = layout.top_cell()
    across, up = db.Vector(chip.bbox().width() + 50_000, 0), db.Vector(0, chip.bbox().height() + 50_000)
    layout.create_cell("tenfold").insert(db.CellInstArray(chip.cell_index(), db.Trans(), across, up, 5, 2))
    layout.write(str(path))
    return path


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("griddrc")
    parser.add_argument("layout", type=Path)
    parser.add_argument("--keep", type=Path, help="leave the layouts in this folder")
    parser.add_argument("--runs", type=int, default=5)
    given, others = parser.parse_known_args()
    # Drawn in another process, since a child's peak memory starts at its parent's.
    with tempfile.TemporaryDirectory() as scratch, ProcessPoolExecutor(1) as pool:
        folder = given.keep or Path(scratch)
        slanted = pool.submit(with_triangles, given.layout, folder / "triangles.oas").result()
        large = pool.submit(tenfold, given.layout, folder / "tenfold.oas").result()
        variants: dict[str, list[str | Path]] = {
            "As it is": [given.layout],
            "On one thread": [given.layout, "--threads", "1"],
            "With a triangle on each layer": [slanted],
            "Ten copies": [large],
        }
        costs = side_by_side([[given.griddrc, "check", *own, *others] for own in variants.values()], given.runs)
    print("| Chip | Seconds | MB | Times the time | Times the memory |\n|---|---|---|---|---|")
    for name, (seconds, megabytes, _) in zip(variants, costs, strict=True):
        ratios = f"{seconds / costs[0].seconds:.2f} | {megabytes / costs[0].megabytes:.2f}"
        print(f"| {name} | {seconds:.2f} | {megabytes:.0f} | {ratios} |")


if __name__ == "__main__":
    main()
