// The report that the page embeds. Lengths are database units, with y upwards.

import { Stream, boxAround } from "./stream.js";

/** @import { Box, Point } from "./stream.js" */
/** @typedef {{id: string, text: string, tally: string, layers: string[]}} Rule */
/** @typedef {"new" | "known" | "waived"} Standing */
/**
 * @typedef {object} Violation
 * @property {Rule} rule
 * @property {number} number Its position among those of its rule, from 1.
 * @property {Violation[]} repeats All that the same fault causes, itself included.
 * @property {Standing} standing
 * @property {string} cell
 * @property {string} path
 * @property {string} measure
 * @property {string} reason Why it is waived.
 * @property {string} chain The shapes of a short, as "LAYER left,bottom,right,top;...".
 * @property {Box} local
 * @property {boolean} closed Whether `outlines` are a polygon's contours, or else edges.
 * @property {Point[][]} outlines
 * @property {Box} box
 * @property {Box | "all" | "none"} embedded What the page holds of the layout around it.
 */

/**
 * @template {HTMLElement} T
 * @param {string} id
 * @param {new () => T} kind
 */
export function element(id, kind) {
  const found = document.getElementById(id);
  if (!(found instanceof kind)) throw new Error(`the page has no ${id}`);
  return found;
}

/**
 * A new element. Its text is never read as markup.
 * @param {string} tag
 * @param {string} className
 * @param {...(string | Node)} children
 */
export function make(tag, className, ...children) {
  const made = Object.assign(document.createElement(tag), { className });
  made.append(...children);
  return made;
}

/** @param {string} id */
export function embedded(id) {
  return element(id, HTMLScriptElement).text;
}

/**
 * @type {{unit: number, extent: Box, layers: {id: string, name: string}[], rules: Rule[], texts: string[],
 *   matrices: Box[], blocks: Box[]}}
 */
export const report = JSON.parse(embedded("data"));

/** @type {Standing[]} */
const STANDINGS = ["new", "known", "waived"];

function readViolations() {
  const [stream, windows] = [new Stream(embedded("violations")), new Stream(embedded("windows"))];
  const withoutWindows = embedded("cells") ? "all" : "none";
  const text = () => report.texts[stream.number()];
  /** @type {Violation[][][]} */
  const faults = report.rules.map(() => []);
  /** @type {Violation[]} */
  const all = [];
  while (!stream.ended) {
    const rule = stream.number();
    /** @type {Violation} */
    const violation = {
      rule: report.rules[rule],
      number: stream.number(),
      repeats: (faults[rule][stream.number()] ??= []),
      standing: STANDINGS[stream.number()],
      cell: text(),
      path: text(),
      measure: text(),
      reason: text(),
      chain: text(),
      local: stream.box(),
      closed: stream.number() === 1,
      outlines: stream.list(() => stream.points()),
      box: report.extent,
      embedded: windows.ended ? withoutWindows : windows.number() ? windows.box() : "none",
    };
    const [first = [], second = []] = violation.outlines;
    violation.box = boxAround(first.concat(second));
    violation.repeats.push(violation);
    all.push(violation);
  }
  return all;
}

export const violations = readViolations();

/**
 * The shapes of a short, each with the name of its layer.
 * @param {Violation} violation
 */
export function chainOf({ chain }) {
  return [...chain.matchAll(/([^;]*) (-?\d+),(-?\d+),(-?\d+),(-?\d+)(?:;|$)/g)].map(([, layer, ...sides]) => ({
    layer,
    box: /** @type {Box} */ (sides.map(Number)),
  }));
}

/** @param {number} length */
export function microns(length) {
  return String(Number((length * report.unit).toPrecision(12)));
}

/** @param {Box} box */
export function place(box) {
  const [left, bottom, right, top] = box.map(microns);
  return left === right && bottom === top ? `(${left}, ${bottom})` : `(${left}, ${bottom})-(${right}, ${top})`;
}

/**
 * Gives a canvas as many pixels as it covers, and a blank context that counts in CSS pixels.
 * @param {HTMLCanvasElement} canvas
 */
export function blank(canvas) {
  canvas.width = canvas.clientWidth * devicePixelRatio;
  canvas.height = canvas.clientHeight * devicePixelRatio;
  const context = canvas.getContext("2d");
  if (!context) throw new Error("the browser cannot draw");
  context.scale(devicePixelRatio, devicePixelRatio);
  return context;
}
