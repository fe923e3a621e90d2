// Joins the filters, the list, the map and the picture. All of them follow one place, which the address states.

import { addressOf, placeAt, record } from "./address.js";
import { element, report, violations } from "./data.js";
import { describe, listStops } from "./facts.js";
import { sift } from "./filter.js";
import { FaultList } from "./list.js";
import { DieMap } from "./map.js";
import { Picture } from "./picture.js";
import { enlivenTable } from "./table.js";

/** @import { Place } from "./address.js" */
/** @import { Violation } from "./data.js" */
/** @import { Filter } from "./filter.js" */
/** @typedef {Parameters<typeof record>[1]} Move */

const PAN_PIXELS = 80;

const ruleFilter = element("rule-filter", HTMLSelectElement);
const cellFilter = element("cell-filter", HTMLInputElement);
const standingFilter = element("standing-filter", HTMLSelectElement);
const dieMap = new DieMap((violation) => choose(violation, "jump"));
const faultList = new FaultList((violation) => choose(violation, "jump"));
const picture = new Picture((view) => dieMap.draw(view));

/** @type {Place} */
let here = { filter: { rule: undefined, cell: "", show: "none" } };
/** @type {ReturnType<typeof sift>} */
let passed = { shown: [], unlisted: [], counts: new Map() };

/** @param {Filter} filter */
function applyFilter(filter) {
  passed = sift(filter);
  const { shown, unlisted, counts } = passed;
  faultList.show(shown);
  dieMap.show(shown, unlisted);
  const options = report.rules.flatMap((rule, position) => {
    const count = counts.get(rule);
    const text = `${rule.id}: ${count}${count === rule.count ? "" : ` of ${rule.count}`}`;
    return rule.count > 0 || rule === filter.rule ? new Option(text, String(position)) : [];
  });
  ruleFilter.replaceChildren(ruleFilter.options[0], ...options);
  const folded = faultList.length < shown.length ? `, ${faultList.length} with repeats folded` : "";
  const more = unlisted.reduce((sum, { count }) => sum + count, 0);
  element("shown", HTMLElement).textContent = `${shown.length} shown${folded}${more ? `; ${more} not listed` : ""}`;
}

/**
 * Shows a place. If its violation does not pass its filter, the first that matters most is chosen.
 * @param {Place} place
 * @param {Move} move
 */
function go({ filter, chosen, overview, problem }, move) {
  overview ||= violations.length === 0;
  element("browser", HTMLElement).hidden = overview;
  element("overview", HTMLElement).hidden = !overview;
  element("switch", HTMLElement).textContent = overview ? "Violations" : "Rules, waivers and gaps";
  element("notice", HTMLElement).textContent = problem ?? "";
  if (addressOf({ filter }) !== addressOf({ filter: here.filter })) applyFilter(filter);
  ruleFilter.value = filter.rule ? String(report.rules.indexOf(filter.rule)) : "";
  standingFilter.value = filter.show;
  if (cellFilter.value !== filter.cell) cellFilter.value = filter.cell;

  const { shown, unlisted } = passed;
  if (problem) chosen = undefined;
  else if (!chosen || !shown.includes(chosen)) chosen = shown.find(({ standing }) => standing === "new") ?? shown[0];
  here = { filter, chosen, overview };
  faultList.mark(chosen);
  element("facts", HTMLElement).hidden = !chosen;
  if (chosen) describe(chosen, faultList.placements);
  listStops(chosen?.stops ?? [], (stop) => picture.visit(stop));
  element("link", HTMLAnchorElement).href = addressOf({ filter, chosen });
  if (!overview) picture.show(chosen, shown, unlisted);
  // An address that leads nowhere stays as it was typed.
  if (violations.length > 0) record(problem ? location.hash : addressOf(here), move);
}

/**
 * @param {Violation | undefined} chosen
 * @param {Move} move
 */
function choose(chosen, move) {
  if (chosen) go({ filter: here.filter, chosen }, move);
}

/**
 * @param {string} address
 * @param {Move} move
 */
function follow(address, move) {
  const place = placeAt(address);
  // The violation that an address names counts for more than a filter that would hide it.
  if (place.chosen && !sift(place.filter).shown.includes(place.chosen))
    place.filter = placeAt(address.split("?")[0]).filter;
  go(place, move);
}

/** @param {number} by */
function placementBeside(by) {
  const { placements } = faultList;
  return here.chosen && placements.at((placements.indexOf(here.chosen) + by) % placements.length);
}

/**
 * Each action with its keys, and the button that does the same.
 * @type {{keys: string[], button?: string, act: (move: Move) => void}[]}
 */
const ACTIONS = [
  { keys: ["j", "n", "ArrowDown", "ArrowRight"], button: "next", act: (move) => choose(faultList.beside(1), move) },
  { keys: ["k", "p", "ArrowUp", "ArrowLeft"], button: "previous", act: (move) => choose(faultList.beside(-1), move) },
  { keys: ["."], button: "next-repeat", act: (move) => choose(placementBeside(1), move) },
  { keys: [","], button: "previous-repeat", act: (move) => choose(placementBeside(-1), move) },
  { keys: ["+", "="], act: () => picture.zoom(1.5) },
  { keys: ["-"], act: () => picture.zoom(1 / 1.5) },
  { keys: ["f"], act: () => picture.visit(undefined) },
  { keys: ["w"], act: () => picture.fitWhole() },
  { keys: ["o"], act: () => picture.toggleSolo() },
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
  if (!action || typing || event.ctrlKey || event.metaKey || event.altKey || here.overview) return;
  event.preventDefault();
  action.act("step");
}

function start() {
  const filters = element("filters", HTMLFormElement);
  filters.addEventListener("input", ({ target }) => {
    const rule = ruleFilter.value ? report.rules[Number(ruleFilter.value)] : undefined;
    const filter = { rule, cell: cellFilter.value, show: standingFilter.value };
    go({ filter, chosen: here.chosen }, target === cellFilter ? "type" : "jump");
  });
  filters.addEventListener("submit", (event) => {
    event.preventDefault();
    cellFilter.blur();
  });
  for (const { button, act } of ACTIONS) {
    if (button) element(button, HTMLButtonElement).addEventListener("click", () => act("jump"));
  }
  // The link is for copying. It leads to where the page is, and in a notebook's frame out of the report.
  element("link", HTMLElement).addEventListener(
    "click",
    (event) => event.ctrlKey || event.metaKey || event.preventDefault(),
  );
  const switcher = element("switch", HTMLButtonElement);
  switcher.hidden = violations.length === 0;
  switcher.addEventListener("click", () => {
    go({ ...here, overview: !here.overview }, "jump");
    // The space bar is to scroll the page, and not to press this again.
    switcher.blur();
  });
  enlivenTable((address) => follow(address, "jump"));
  addEventListener("keydown", pressKey);
  addEventListener("hashchange", () => follow(location.hash, "arrive"));
  follow(location.hash, "arrive");
}

start();
