"""Turns other libraries' layout objects into GDSII.

None of those libraries is imported here: an object of theirs can exist only if its module is loaded already.
"""

from __future__ import annotations

import os
import sys
import tempfile
from typing import Any, Callable

from ._native import Error
from ._options import StrPath

# A path, bytes, or an object of a library that need not be installed.
Layout = Any

# gdstk cuts polygons at 199 points by default, and rounds the new vertices. This is what one GDSII record holds.
MOST_POINTS = 8190


def source(layout: Layout) -> StrPath | bytes:
    """The layout as the native module takes it."""
    if isinstance(layout, (str, os.PathLike, bytes)):
        return layout
    if isinstance(layout, (bytearray, memoryview)):
        return bytes(layout)
    write = _writer(layout)
    with tempfile.TemporaryDirectory(prefix="griddrc-") as folder:
        path = os.path.join(folder, "layout.gds")
        try:
            write(layout, path)
        except (OSError, RuntimeError, ValueError) as cause:
            raise Error(f"cannot write the {type(layout).__name__} as GDSII: {cause}") from cause
        with open(path, "rb") as file:
            return file.read()


def _writer(layout: Layout) -> Callable[[Any, str], object]:
    if _klayout_module(layout):
        return _write_klayout
    if _is_of(layout, "gdstk", "Library", "Cell"):
        return _write_gdstk
    # gdsfactory's components, of any release, and the cells of kfactory under them.
    if hasattr(layout, "write_gds"):
        return lambda component, path: component.write_gds(path)
    if type(layout).__module__.startswith("kfactory.") and hasattr(layout, "write"):
        return lambda cell, path: cell.write(path)
    raise TypeError(
        f"a layout is a path, bytes, KLayout's Layout or Cell, gdstk's Library or Cell, or gdsfactory's Component, "
        f"not {type(layout).__name__}"
    )


def _is_of(value: object, module: str, *classes: str) -> bool:
    return any(isinstance(value, getattr(sys.modules.get(module), name, ())) for name in classes)


def _klayout_module(layout: Layout) -> Any:
    """`pya` is the module inside the KLayout program."""
    names = (name for name in ("klayout.dbcore", "pya") if _is_of(layout, name, "Layout", "Cell"))
    return next((sys.modules[name] for name in names), None)


def _write_klayout(layout: Layout, path: str) -> None:
    options = _klayout_module(layout).SaveLayoutOptions()
    options.format = "GDS2"
    options.write_context_info = False
    # Or else large polygons are cut, and the new vertices rounded.
    options.gds2_multi_xy_records = True
    # A cell writes itself and what it places.
    layout.write(path, options)


def _write_gdstk(layout: Layout, path: str) -> None:
    """A cell has no units, and gets gdstk's usual ones: micrometres, on a grid of a nanometre."""
    gdstk = sys.modules["gdstk"]
    if isinstance(layout, gdstk.Cell):
        layout = gdstk.Library().add(layout, *layout.dependencies(True))
    layout.write_gds(path, max_points=MOST_POINTS)
