// What is known of the chosen violation, in words, and the buttons of its stops.

import { element, make, place } from "./data.js";
import { nameOfStop } from "./markers.js";

/** @import { Stop, Violation } from "./data.js" */

/**
 * @param {Violation} violation
 * @param {Violation[]} placements Those of its fault that pass the filter.
 */
export function describe(violation, placements) {
  const { rule, number, standing, repeats, path, stops } = violation;
  Object.assign(element("link", HTMLAnchorElement), { textContent: `${rule.id} #${number}`, className: standing });
  element("rule-text", HTMLElement).textContent = rule.text;
  element("repeats", HTMLElement).hidden = repeats.length === 1;
  const filtered = placements.length < repeats.length ? ` (${repeats.length} unfiltered)` : "";
  element("repeat", HTMLElement).textContent =
    `placement ${placements.indexOf(violation) + 1} of ${placements.length}${filtered}`;
  const suspects = stops.flatMap(({ suspect }, position) => (suspect ? position + 1 : []));
  const facts = [
    ["Found", violation.measure],
    ["Place, µm", place(violation.box)],
    ["Cell", violation.cell],
    ["In the cell, µm", path && place(violation.local)],
    ["Placed as", path === violation.cell ? "" : path],
    [
      "Suspect",
      suspects.length > 1
        ? `steps ${suspects[0]} to ${suspects.at(-1)}`
        : suspects.map((step) => `step ${step}`).join(),
    ],
    ["Baseline", standing === "known" ? "known" : ""],
    ["Waived", violation.reason],
  ];
  const entries = facts
    .filter(([, text]) => text)
    .map(([name, text]) => make("div", "", make("dt", "", name), make("dd", "", text)));
  element("figures", HTMLElement).replaceChildren(...entries);
}

/**
 * @param {Stop[]} stops
 * @param {(stop: Stop) => void} onVisit
 */
export function listStops(stops, onVisit) {
  const buttons = stops.map((stop, position) => {
    const button = make("button", stop.suspect ? "suspect" : "", nameOfStop(stops, position));
    button.title = place(stop.box);
    button.addEventListener("click", () => {
      for (const other of buttons) other.ariaPressed = String(other === button);
      onVisit(stop);
    });
    return button;
  });
  const row = element("stops", HTMLElement);
  row.replaceChildren(...buttons);
  row.scrollTop = buttons[stops.findIndex(({ suspect }) => suspect)]?.offsetTop ?? 0;
}
