"""A toy process, layouts for it, and the installed command."""

from __future__ import annotations

import subprocess
import sys
from pathlib import Path

from klayout import db

DEMO = Path(__file__).parents[2] / "testdata" / "demo.gds"
COMMAND = str(Path(sys.executable).with_name("griddrc"))
DECK = """
process = { name = "toy" }
layers = { m1 = "1/0" }
connect = { stack = ["m1"], labels = { m1 = "1/5" } }
rule = [
    { id = "m1.1", width = { of = "m1", min = 0.14 } },
    { id = "m1.2", space = { of = "m1", min = 0.14 } },
]
"""
NARROW = (0, 0, 100, 1000)
WIDE = (0, 0, 200, 1000)


def draw(*boxes: tuple[int, int, int, int], name: str = "TOP", **labels: list[tuple[int, int]]) -> db.Layout:
    """One cell, with boxes and labels on m1, in nanometres."""
    layout = db.Layout()
    cell = layout.create_cell(name)
    for box in boxes:
        cell.shapes(layout.layer(1, 0)).insert(db.Box(*box))
    for text, places in labels.items():
        for x, y in places:
            cell.shapes(layout.layer(1, 5)).insert(db.Text(text, x, y))
    return layout


def command(*arguments: str | Path) -> subprocess.CompletedProcess[str]:
    return subprocess.run([COMMAND, *arguments], capture_output=True, encoding="utf-8", check=False, timeout=120)
