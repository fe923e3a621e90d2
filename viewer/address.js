// The page's address, as in `#m1.2/17?rule=m1.2&cell=sram*&show=waived`, and the browser's history of it.

import { report, violations } from "./data.js";

/** @import { Violation } from "./data.js" */
/** @import { Filter } from "./filter.js" */
/**
 * All that an address says. `problem` tells why it leads to no violation.
 * @typedef {{filter: Filter, chosen?: Violation, overview?: boolean, problem?: string}} Place
 */

const SHOWS = ["open", "new", "known", "waived", "all"];

/** @param {Place} place */
export function addressOf({ filter, chosen, overview }) {
  const show = filter.show === "open" ? "" : filter.show;
  const settings = { rule: filter.rule?.id, cell: filter.cell, show, page: overview && "rules" };
  const query = Object.entries(settings).flatMap(([key, value]) =>
    value ? `${key}=${encodeURIComponent(value)}` : [],
  );
  const target = chosen ? `${encodeURIComponent(chosen.rule.id)}/${chosen.number}` : "";
  return `#${target}${query.length > 0 ? "?" : ""}${query.join("&")}`;
}

/** @param {string} text */
function decoded(text) {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

/**
 * @param {string} address
 * @returns {Place}
 */
export function placeAt(address) {
  const [, encoded = "", rest] = /^#([^?]*)(.*)$/s.exec(address) ?? [];
  const [target, query] = [decoded(encoded), new URLSearchParams(rest)];
  /** @type {(id: string | null) => import("./data.js").Rule | undefined} */
  const ruleNamed = (id) => report.rules.find((rule) => rule.id === id);
  const [, id = target, number] = (!ruleNamed(target) && /^(.*)\/(\d+)$/s.exec(target)) || [];
  const [rule, filtered] = [ruleNamed(id), query.get("rule")];
  const chosen = violations.find((violation) => violation.rule === rule && violation.number === Number(number));
  const filter = { rule: chosen ? ruleNamed(filtered) : (rule ?? ruleNamed(filtered)), cell: query.get("cell") ?? "" };
  const ofRule = filter.rule ? violations.filter((violation) => violation.rule === filter.rule) : violations;
  // A link that does not say what to show leads to waived violations if it has no others to lead to.
  const meant = chosen ? [chosen] : target || !rest ? ofRule : [];
  const allWaived = meant.length > 0 && meant.every(({ standing }) => standing === "waived");
  const show = SHOWS.find((known) => known === query.get("show")) ?? (allWaived ? "waived" : "open");

  let problem;
  const unknown = [id, filtered].find((name) => name && !ruleNamed(name));
  if (unknown) problem = `No rule ${unknown} ran for this report.`;
  else if (rule?.count === 0) problem = `${id} has no violations.`;
  else if (rule && number && !chosen) {
    const exists = Number(number) >= 1 && Number(number) <= rule.count;
    problem = exists
      ? `${id} #${number} is among the violations that are not listed.`
      : `This report has no ${id} #${number}.`;
  }
  return { filter: { ...filter, show }, chosen, overview: query.get("page") === "rules", problem };
}

/** The kind of move that led to the current entry of the history. */
let lastMove = "";

/**
 * Every jump gets an entry in the history. A run of steps, or of typing, shares one.
 * @param {string} address
 * @param {"arrive" | "jump" | "step" | "type"} move
 */
export function record(address, move) {
  const isNew = move !== "arrive" && address !== location.hash;
  try {
    if (isNew && (move === "jump" || move !== lastMove)) history.pushState(null, "", address);
    else history.replaceState(null, "", address);
  } catch {
    // A notebook's frame has no address, and Safari refuses too many changes in a row. The page works without.
  }
  if (isNew || move === "arrive") lastMove = move;
}
