"""Runs inside KLayout and works as a designer would. It notes in `seen.json` what the window shows after each step."""

from __future__ import annotations

import json
import subprocess
import time
import traceback
from pathlib import Path
from typing import Any

import pya

PATIENCE_SECONDS = 60
AWKWARD = "a <b>cell</b> of 1 µm"

application = pya.Application.instance()
window = application.main_window()
seen: dict[str, Any] = {}
dialogs: list[str] = []
answers: list[str] = []


def watch_dialogs() -> None:
    """Notes the text of a modal dialog, types the next answer if it asks for one, and closes it."""
    dialog = pya.QApplication.activeModalWidget()
    if isinstance(dialog, pya.QInputDialog_Native):
        dialog.setTextValue(answers.pop(0))
        dialog.accept()
    elif isinstance(dialog, pya.QMessageBox_Native):
        dialogs.append(dialog.text)
        dialog.accept()
    elif isinstance(dialog, pya.QDialog_Native):
        # One of the tips for new users.
        dialog.reject()


def status() -> str:
    return "".join(
        label.text.strip() for label in descendants(window.statusBar, pya.QLabel_Native) if "griddrc" in label.text
    )


def descendants(parent: pya.QObject, kind: type) -> list[Any]:
    return [
        found for child in parent.children() for found in [child, *descendants(child, kind)] if isinstance(found, kind)
    ]


def browser() -> pya.QWidget:
    windows = pya.QApplication.topLevelWidgets()
    return next((one for one in windows if "Marker Database Browser" in one.windowTitle and one.isVisible()), None)


def choose(entry: str) -> None:
    window.menu().action(f"tools_menu.{entry}").trigger()


def set_command(text: str) -> None:
    answers.append(text)
    choose("griddrc_options")


def press_shortcut() -> None:
    window.message("", 1)
    subprocess.run(["xdotool", "windowfocus", "--sync", str(window.winId())], check=True)
    window.activateWindow()
    application.process_events()
    subprocess.run(["xdotool", "key", "shift+F7"], check=True)
    deadline = time.monotonic() + PATIENCE_SECONDS
    while status() in ("", "griddrc: not checked.") and not dialogs and time.monotonic() < deadline:
        application.process_events()
        time.sleep(0.01)


def note(step: str) -> None:
    view = window.current_view()
    databases = [view.rdb(index) for index in range(view.num_rdbs() if view else 0)]
    seen[step] = {
        "status": status(),
        "dialogs": dialogs[:],
        "browser": browser() is not None,
        "databases": [database.top_cell_name for database in databases],
        "placed": [
            str(reference.trans)
            for database in databases
            for cell in database.each_cell()
            for reference in cell.each_reference()
        ],
        "rules": [rule.name() for database in databases for rule in database.each_category()],
        "markers": [
            [
                database.category_by_id(item.category_id()).name(),
                database.cell_by_id(item.cell_id()).name(),
                str(next(iter(item.each_value())).edge_pair().bbox()),
            ]
            for database in databases
            for item in database.each_item()
        ],
    }
    dialogs.clear()


def check(step: str) -> None:
    choose("griddrc_check")
    note(step)


def work() -> None:
    check("no layout")

    cellview = window.load_layout("project/chip.gds", 1)
    layout, top = cellview.layout(), cellview.cell
    li1 = layout.layer(67, 20)
    set_command("griddrc check --only li.1 --only lvtn.1a")
    wire = top.shapes(li1).insert(pya.DBox(-2, 0, -1.9, 1))
    press_shortcut()
    note("unsaved")

    wire.delete()
    check("mended")

    inner = layout.create_cell(AWKWARD)
    inner.shapes(li1).insert(pya.DBox(0, 0, 0.1, 1))
    placement = top.insert(pya.DCellInstArray(inner.cell_index(), pya.DVector(-5, 0)))
    set_command("griddrc check --rules sky130 --only li.1")
    cellview.descend([pya.InstElement(placement)])
    check("descended")

    set_command("griddrc check --rules sky130 --only li.1 --waivers 'my waivers.toml'")
    check("waived")

    set_command("griddrc check --rules '<b>absent</b>.toml'")
    check("bad deck")

    set_command("./absent check")
    check("no program")

    set_command("griddrc check --rules sky130 --only li.1")
    fresh = window.create_layout(1)
    fresh.cell = fresh.layout().create_cell("NEW")
    fresh.cell.shapes(fresh.layout().layer(67, 20)).insert(pya.DBox(0, 0, 0.1, 1))
    check("never saved")

    set_command("griddrc check --rules project/endless.drc")
    check("cancelled")


def press_cancel() -> None:
    if Path("started").exists():
        for button in descendants(window, pya.QAbstractButton_Native):
            if button.text == "Cancel" and button.isVisible():
                button.click()


def react() -> None:
    watch_dialogs()
    press_cancel()


timer = pya.QTimer()
timer.timeout = react
timer.start(20)
try:
    work()
except Exception:  # noqa: BLE001, since KLayout would show it in a dialog and wait
    traceback.print_exc()
Path("seen.json").write_text(json.dumps(seen))
application.exit(0)
