// The report that the page embeds. Lengths are database units, with y upwards.

import { Stream, boxAround } from "./stream.js";

/** @import { Box, Point } from "./stream.js" */
/** @typedef {{id: string, text: string, count: number, layers: string[]}} Rule */
/** @typedef {"new" | "known" | "waived"} Standing */
/**
 * A shape on the path of a short, or an antenna's gate. `focus` is what a picture shows of it.
 * @typedef {{name: string, net: string, suspect: boolean, box: Box, focus: Box}} Stop
 */
/**
 * Violations that are not listed, and the box around their middles.
 * @typedef {{rule: Rule, standing: Standing, count: number, box: Box}} Cluster
 */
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
 * @property {string[]} cellsAbove Those that `path` does not name.
 * @property {Box} local
 * @property {boolean} closed Whether `outlines` are a polygon's contours, or else edges.
 * @property {Point[][]} outlines
 * @property {Box} box
 * @property {Box | undefined} focus What its picture opens on, if that is not `box`.
 * @property {Stop[]} stops
 * @property {Box[] | "all"} embedded What the page holds of the layout around it.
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
 * @type {{top: string, unit: number, extent: Box, layers: {id: string, name: string, colour: string | null}[],
 *   rules: Rule[], texts: string[], matrices: Box[], blocks: Box[]}}
 */
export const report = JSON.parse(embedded("data"));

/** @type {Standing[]} */
const STANDINGS = ["new", "known", "waived"];

function readViolations() {
  const [stream, windows] = [new Stream(embedded("violations")), new Stream(embedded("windows"))];
  const withoutWindows = embedded("cells") ? "all" : [];
  const text = () => report.texts[stream.number()];
  const stop = () => ({
    name: text(),
    net: text(),
    suspect: stream.number() === 1,
    box: stream.box(),
    focus: stream.box(),
  });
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
      cellsAbove: stream.list(text),
      local: stream.box(),
      closed: stream.number() === 1,
      outlines: stream.list(() => stream.points()),
      box: report.extent,
      focus: stream.number() ? stream.box() : undefined,
      stops: stream.list(stop),
      embedded: windows.ended ? withoutWindows : windows.list(() => windows.box()),
    };
    const [first = [], second = []] = violation.outlines;
    violation.box = boxAround(first.concat(second));
    violation.repeats.push(violation);
    all.push(violation);
  }
  return all;
}

export const violations = readViolations();

function readClusters() {
  const stream = new Stream(embedded("unlisted"));
  /** @type {Cluster[]} */
  const all = [];
  while (!stream.ended) {
    const [rule, standing] = [report.rules[stream.number()], STANDINGS[stream.number()]];
    all.push({ rule, standing, count: stream.number(), box: stream.box() });
  }
  return all;
}

export const clusters = readClusters();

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
