// Which violations pass a filter.

import { clusters, report, violations } from "./data.js";

/** @import { Rule, Standing, Violation } from "./data.js" */
/**
 * @typedef {object} Filter
 * @property {Rule | undefined} rule
 * @property {string} cell
 * @property {string} show A standing, "open" for all that are not waived, or "all".
 */

/**
 * A waiver's pattern as an expression: `*`, `?`, `[a-z]` and `[!a-z]`, on a whole name. It also matches its own text.
 * @param {string} pattern
 */
function expressionOf(pattern) {
  /** @type {(text: string) => string} */
  const literal = (text) => text.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&");
  const source = pattern.replace(/(\*+)|(\?)|\[(!?)(.[^\]]*)\]|./gsu, (text, stars, any, not, set) =>
    stars ? ".*" : any ? "." : set ? `[${not && "^"}${literal(set)}]` : literal(text),
  );
  try {
    return new RegExp(`^(?:${source}|${literal(pattern)})$`, "su");
  } catch {
    // A range that runs backwards.
    return new RegExp(`^${literal(pattern)}$`, "su");
  }
}

/**
 * The violations in the cells or instances that the pattern names. If it names none, those with the text in a name.
 * @param {string} text
 */
function inCells(text) {
  const expression = expressionOf(text);
  if (!text || expression.test(report.top)) return violations;
  /** @type {(name: string) => boolean} */
  const matches = (name) => expression.test(name);
  /** @type {(path: string) => boolean} */
  const leadsThrough = (path) => {
    let above = "";
    return path.split("/").some((step) => {
      above += `${above && "/"}${step}`;
      // A step is a name, perhaps with a number among its namesakes, and perhaps with a place in an array.
      const whole = step.replace(/\[[\d,]+\]$/, "");
      return [above, step, whole, whole.replace(/#\d+$/, "")].some(matches);
    });
  };
  const named = violations.filter(
    ({ cell, path, cellsAbove }) => matches(cell) || cellsAbove.some(matches) || (path && leadsThrough(path)),
  );
  if (named.length > 0) return named;
  const part = text.toLowerCase();
  return violations.filter(({ cell, path, cellsAbove }) =>
    [cell, path, ...cellsAbove].some((name) => name.toLowerCase().includes(part)),
  );
}

/**
 * What passes, and how many of each rule would pass if that rule were chosen.
 * The violations that are not listed have no cell, so a filter on cells leaves them out.
 * @param {Filter} filter
 */
export function sift({ rule, cell, show }) {
  /** @type {(mark: {standing: Standing}) => boolean} */
  const stands = ({ standing }) => show === "all" || (show === "open" ? standing !== "waived" : standing === show);
  const [listed, unlisted] = [inCells(cell.trim()).filter(stands), cell.trim() ? [] : clusters.filter(stands)];
  const counts = new Map(report.rules.map((each) => [each, 0]));
  for (const mark of [...listed, ...unlisted])
    counts.set(mark.rule, (counts.get(mark.rule) ?? 0) + ("count" in mark ? mark.count : 1));
  /** @type {(mark: {rule: Rule}) => boolean} */
  const ofRule = (mark) => !rule || mark.rule === rule;
  return { shown: listed.filter(ofRule), unlisted: unlisted.filter(ofRule), counts };
}
