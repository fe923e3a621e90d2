// Joins the filters, the list, the map and the picture, and keeps the chosen violation in the page's address.

import { chainOf, element, make, place, report, violations } from "./data.js";
import { FaultList } from "./list.js";
import { DieMap } from "./map.js";
import { Picture } from "./picture.js";

/** @import { Violation } from "./data.js" */

const PAN_PIXELS = 80;

const ruleFilter = element("rule-filter", HTMLSelectElement);
const cellFilter = element("cell-filter", HTMLInputElement);
const standingFilter = element("standing-filter", HTMLSelectElement);
const dieMap = new DieMap(choose);
const faultList = new FaultList(choose);
const picture = new Picture((view) => dieMap.draw(view));

/**
 * Those that pass the filters.
 * @type {Violation[]}
 */
let shown = [];
/** @type {Violation | undefined} */
let chosen;

/** @param {Violation} violation */
function addressOf({ rule, number }) {
  return `#${encodeURIComponent(rule.id)}/${number}`;
}

/** @param {Violation | undefined} violation */
function choose(violation) {
  chosen = violation;
  describe(violation);
  faultList.mark(violation);
  picture.show(violation, shown);
  if (violation) history.replaceState(null, "", addressOf(violation));
}

/** @param {Violation | undefined} violation */
function describe(violation) {
  element("facts", HTMLElement).hidden = !violation;
  if (!violation) return;
  const { rule, number, standing, repeats, path } = violation;
  Object.assign(element("link", HTMLAnchorElement), {
    textContent: `${rule.id} #${number}`,
    href: addressOf(violation),
    className: standing,
  });
  element("rule-text", HTMLElement).textContent = rule.text;
  element("repeats", HTMLElement).hidden = repeats.length === 1;
  element("repeat", HTMLElement).textContent = `placement ${repeats.indexOf(violation) + 1} of ${repeats.length}`;
  const chain = chainOf(violation).map(({ layer }) => layer);
  const facts = [
    ["Measured", violation.measure],
    ["Place, µm", place(violation.box)],
    ["Cell", violation.cell],
    ["In the cell, µm", path && place(violation.local)],
    ["Placed as", path === violation.cell ? "" : path],
    ["Path", chain.join(" → ")],
    ["Baseline", standing === "known" ? "known" : ""],
    ["Waived", violation.reason],
  ];
  const entries = facts
    .filter(([, text]) => text)
    .map(([name, text]) => make("div", "", make("dt", "", name), make("dd", "", text)));
  element("figures", HTMLElement).replaceChildren(...entries);
}

/** @param {Violation | undefined} preferred Chosen if it passes the filters. */
function applyFilters(preferred) {
  const rule = ruleFilter.value ? report.rules[Number(ruleFilter.value)] : undefined;
  const [name, wanted] = [cellFilter.value.trim().toLowerCase(), standingFilter.value];
  shown = violations.filter(
    (violation) =>
      (!rule || violation.rule === rule) &&
      (wanted === "open" ? violation.standing !== "waived" : violation.standing === wanted) &&
      (!name || violation.cell.toLowerCase().includes(name) || violation.path.toLowerCase().includes(name)),
  );
  faultList.show(shown);
  dieMap.show(shown);
  const folded = faultList.length < shown.length ? `, ${faultList.length} with repeats folded` : "";
  element("shown", HTMLElement).textContent = `${shown.length} shown${folded}`;
  choose(preferred && shown.includes(preferred) ? preferred : shown[0]);
}

/** Shows the violation that the address names, or else the first that matters most. */
function followAddress() {
  const number = Number(location.hash.split("/").at(-1));
  const named = violations.find((violation) => violation.number === number && addressOf(violation) === location.hash);
  const target =
    named ??
    violations.find(({ standing }) => standing === "new") ??
    violations.find(({ standing }) => standing === "known") ??
    violations[0];
  if (shown.includes(target)) return choose(target);
  ruleFilter.value = cellFilter.value = "";
  standingFilter.value = target.standing === "waived" ? "waived" : "open";
  applyFilters(target);
}

/** @param {number} by */
function stepRepeat(by) {
  if (chosen) choose(chosen.repeats.at((chosen.repeats.indexOf(chosen) + by) % chosen.repeats.length));
}

function switchPane() {
  const [browser, overview] = [element("browser", HTMLElement), element("overview", HTMLElement)];
  [browser.hidden, overview.hidden] = [overview.hidden, browser.hidden];
  Object.assign(element("switch", HTMLElement), {
    hidden: false,
    textContent: browser.hidden ? "Violations" : "Rules, waivers and gaps",
  });
}

/**
 * Each action with its keys, and the button that does the same.
 * @type {{keys: string[], button?: string, act: () => void}[]}
 */
const ACTIONS = [
  { keys: ["j", "n", "ArrowDown", "ArrowRight"], button: "next", act: () => faultList.step(1) },
  { keys: ["k", "p", "ArrowUp", "ArrowLeft"], button: "previous", act: () => faultList.step(-1) },
  { keys: ["."], button: "next-repeat", act: () => stepRepeat(1) },
  { keys: [","], button: "previous-repeat", act: () => stepRepeat(-1) },
  { keys: ["+", "="], act: () => picture.zoom(1.5) },
  { keys: ["-"], act: () => picture.zoom(1 / 1.5) },
  { keys: ["f"], act: () => picture.fitViolation() },
  { keys: ["0"], act: () => picture.fit(report.extent) },
  { keys: ["Shift+ArrowLeft"], act: () => picture.pan(-PAN_PIXELS, 0) },
  { keys: ["Shift+ArrowRight"], act: () => picture.pan(PAN_PIXELS, 0) },
  { keys: ["Shift+ArrowUp"], act: () => picture.pan(0, -PAN_PIXELS) },
  { keys: ["Shift+ArrowDown"], act: () => picture.pan(0, PAN_PIXELS) },
];

/** @param {KeyboardEvent} event */
function pressKey(event) {
  const key = event.shiftKey && event.key.startsWith("Arrow") ? `Shift+${event.key}` : event.key;
  const action = ACTIONS.find(({ keys }) => keys.includes(key));
  const typing = event.target === cellFilter || (event.target instanceof HTMLSelectElement && key.includes("Arrow"));
  if (!action || typing || event.ctrlKey || event.metaKey || event.altKey || element("browser", HTMLElement).hidden)
    return;
  event.preventDefault();
  action.act();
}

function start() {
  const listed = new Set(violations.map(({ rule }) => rule));
  report.rules.forEach((rule, position) => {
    if (listed.has(rule)) ruleFilter.add(new Option(`${rule.id}: ${rule.tally}`, String(position)));
  });
  const filters = element("filters", HTMLFormElement);
  filters.addEventListener("input", () => applyFilters(chosen));
  filters.addEventListener("submit", (event) => {
    event.preventDefault();
    cellFilter.blur();
  });
  for (const { button, act } of ACTIONS) {
    if (button) element(button, HTMLButtonElement).addEventListener("click", act);
  }
  element("switch", HTMLButtonElement).addEventListener("click", switchPane);
  addEventListener("keydown", pressKey);
  addEventListener("hashchange", followAddress);
  switchPane();
  followAddress();
}

if (violations.length > 0) start();
