"""Checks the cell that is being edited in KLayout, and opens the result in the marker browser.

It runs the `griddrc` command on a copy of the cell, so KLayout's own Python needs no package.
"""

from __future__ import annotations

import html
import os
import shlex
import subprocess
import tempfile
from pathlib import Path

import griddrc_markers
import pya

SHORTCUT = "Shift+F7"
# KLayout keeps this setting with its own.
SETTING = "griddrc-command"
USUAL_COMMAND = "griddrc check"
# KLayout names a marker database after its file.
DATABASE_NAME = "griddrc result"
# Meant for KLayout's own interpreters. The wheel's command runs in another Python, and decks in another Ruby.
KLAYOUT_VARIABLES = ("PYTHONHOME", "PYTHONPATH", "RUBYLIB")
# Between two looks at the Cancel button.
PAUSE_SECONDS = 0.05
VERDICT_MILLISECONDS = 60_000

# The menu does not keep its actions alive.
_actions: list[pya.Action] = []


class NotChecked(Exception):
    """Says why, and what to do."""


def add_to_menu() -> None:
    window = pya.Application.instance().main_window()
    if window is None or _actions:
        return
    window.menu().insert_separator("tools_menu.end", "griddrc_group")
    for name, title, shortcut, run in [
        ("griddrc_check", "Check Cell with griddrc", SHORTCUT, check_cell),
        ("griddrc_options", "griddrc Options", "", ask_for_command),
    ]:
        action = pya.Action()
        action.title = title
        action.default_shortcut = shortcut
        action.on_triggered = run
        window.menu().insert_item("tools_menu.end", name, action)
        _actions.append(action)


def ask_for_command() -> None:
    answer = pya.InputDialog.ask_string(
        "griddrc",
        "The command, to which the cell and the report are added. Paths start at the layout's folder.\n"
        "For example: griddrc check --rules sky130 -D antenna=true --waivers waivers.toml",
        _command(),
    )
    if answer is not None:
        pya.Application.instance().set_config(SETTING, answer.strip())


def check_cell() -> None:
    window = pya.Application.instance().main_window()
    view = window.current_view()
    # This stays if the check fails or is cancelled.
    window.message("griddrc: not checked.", VERDICT_MILLISECONDS)
    try:
        if view is None or view.active_cellview().cell is None:
            raise NotChecked("No cell is shown. Open a layout first.")
        with tempfile.TemporaryDirectory(prefix="griddrc-") as folder:
            verdict = _check(view, Path(folder))
    except NotChecked as reason:
        # Left to itself, Qt would take a cell's name for markup.
        text = f'<pre style="white-space: pre-wrap">{html.escape(str(reason))}</pre>'
        pya.MessageBox.critical("griddrc could not check", text, pya.MessageBox.Ok)
    else:
        window.message(f"griddrc: {verdict}", VERDICT_MILLISECONDS)


def _command() -> str:
    return pya.Application.instance().get_config(SETTING) or USUAL_COMMAND


def _check(view: pya.LayoutView, folder: Path) -> str:
    """Gives the verdict. The markers of the last check go first, since they would pass for this one's."""
    for index in reversed(range(view.num_rdbs())):
        if view.rdb(index).name() == DATABASE_NAME:
            view.remove_rdb(index)
    cellview = view.active_cellview()
    layout, markers = folder / "cell.gds", folder / "cell.lyrdb"
    _write(cellview.cell, layout)
    home = Path(cellview.filename()).parent
    summary, warnings = _run([str(layout), "--report", str(markers)], home if home.is_dir() else Path.cwd())
    if not markers.exists():
        raise NotChecked(f"`{_command()}` wrote no report. Correct it in Tools > griddrc Options.")
    griddrc_markers.fit(markers, cellview.cell.name, cellview.ctx_cell().name, str(cellview.context_dtrans()))
    database = pya.ReportDatabase("")
    database.load(str(markers.rename(folder / DATABASE_NAME)))
    database.original_file = cellview.filename()
    view.show_rdb(view.add_rdb(database), cellview.index())
    # All of it, with the list of what was not checked.
    print(summary + warnings)
    return " ".join(
        [*summary.splitlines()[-1:], *(line for line in warnings.splitlines() if line.startswith("warning"))]
    )


def _write(cell: pya.Cell, path: Path) -> None:
    options = pya.SaveLayoutOptions()
    options.format = "GDS2"
    options.write_context_info = False
    # Or else large polygons are cut, and the new vertices rounded.
    options.gds2_multi_xy_records = True
    try:
        cell.write(str(path), options)
    except RuntimeError as cause:
        raise NotChecked(f"KLayout cannot write the cell as GDSII: {cause}") from cause


def _run(arguments: list[str], folder: Path) -> tuple[str, str]:
    """Gives standard output and standard error. KLayout's Cancel button raises an exception here."""
    environment = {name: value for name, value in os.environ.items() if name not in KLAYOUT_VARIABLES}
    try:
        process = subprocess.Popen(
            [*map(os.path.expanduser, shlex.split(_command())), *arguments],
            cwd=folder,
            env={**environment, "NO_COLOR": "1"},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            encoding="utf-8",
            errors="replace",
        )
    except (OSError, ValueError) as cause:
        raise NotChecked(
            f"Cannot run `{_command()}`: {cause}.\nInstall griddrc, or give its full path in Tools > griddrc Options."
        ) from cause
    progress = pya.AbsoluteProgress("Checking with griddrc", 1)
    progress.format = "%.0f s"
    progress.format_unit = 1 / PAUSE_SECONDS
    with process:
        try:
            summary, messages = _wait(process, progress)
        finally:
            progress._destroy()
            process.terminate()
    if process.returncode not in (0, 1):
        reason = messages.strip() or f"griddrc ended with status {process.returncode}."
        raise NotChecked(f"{reason}\n\nFlags go into Tools > griddrc Options.")
    return summary, messages


def _wait(process: subprocess.Popen[str], progress: pya.AbsoluteProgress) -> tuple[str, str]:
    while True:
        try:
            return process.communicate(timeout=PAUSE_SECONDS)
        except subprocess.TimeoutExpired:
            progress.inc()
