// Draws markers, their measures and their stops. Everything here is in screen pixels.

import { STANDING_COLOURS } from "./colours.js";
import { element } from "./data.js";
import { apply, applyToBox } from "./scene.js";
import { middleOf } from "./stream.js";

/** @import { Cluster, Stop, Violation } from "./data.js" */
/** @import { Matrix } from "./scene.js" */
/** @import { Box, Point } from "./stream.js" */
/** @typedef {CanvasRenderingContext2D} Pen */

/** More outlines than this are slow to draw, and become dots. */
const MOST_OUTLINES = 2000;
/** A marker with fewer pixels than this has no outline to see. */
const LEAST_PIXELS = 8;
const SUSPECT_COLOUR = "#ffe14d";

/**
 * The shortest line between two edges; between parallel ones, the one in the middle.
 * @param {Point[][]} edges
 * @returns {Point[]}
 */
function shortestLine([first, second]) {
  /** @type {(point: Point, edge: Point[]) => Point} */
  const nearest = ([x, y], [[fromX, fromY], [toX, toY]]) => {
    const [dx, dy] = [toX - fromX, toY - fromY];
    const along = Math.min(1, Math.max(0, ((x - fromX) * dx + (y - fromY) * dy) / (dx * dx + dy * dy || 1)));
    return [fromX + along * dx, fromY + along * dy];
  };
  /** @type {(line: Point[]) => number} */
  const length = ([a, b]) => Math.hypot(a[0] - b[0], a[1] - b[1]);
  const lines = [
    ...first.map((end) => [end, nearest(end, second)]),
    ...second.map((end) => [nearest(end, first), end]),
  ];
  const least = Math.min(...lines.map(length));
  const best = lines.filter((line) => length(line) < least + 1e-6);
  /** @type {(end: number, axis: number) => number} */
  const mean = (end, axis) => best.reduce((sum, line) => sum + line[end][axis], 0) / best.length;
  return [0, 1].map((end) => [mean(end, 0), mean(end, 1)]);
}

/**
 * The label is moved to where it can be seen.
 * @param {Pen} pen
 * @param {string} text
 * @param {Point} centre
 */
export function drawLabel(pen, text, [x, y], colour = "#fff") {
  const width = pen.measureText(text).width + 12;
  x = Math.max(Math.min(x, element("legend", HTMLElement).offsetLeft - width / 2), width / 2);
  y = Math.max(Math.min(y, pen.canvas.clientHeight - 11), 11);
  pen.fillStyle = "#0e1117dd";
  pen.fillRect(x - width / 2, y - 11, width, 22);
  pen.fillStyle = colour;
  pen.fillText(text, x, y);
}

/**
 * A dot for every place with a violation, at a cost that follows the pixels. New ones cover the others.
 * @param {Pen} pen
 * @param {Matrix} toScreen
 * @param {(Violation | Cluster)[]} marks
 * @param {number} size In pixels.
 */
export function drawDots(pen, toScreen, marks, size) {
  const [columns, rows] = [pen.canvas.clientWidth, pen.canvas.clientHeight].map((side) => Math.ceil(side / size));
  const cells = new Uint8Array(columns * rows);
  const order = /** @type {const} */ (["waived", "known", "new"]);
  /** @type {(pixel: number, count: number) => number} */
  const cell = (pixel, count) => Math.max(0, Math.min(count - 1, Math.floor(pixel / size)));
  for (const mark of marks) {
    const [x, y] = apply(toScreen, ...middleOf(mark.box));
    const [left, top, right, bottom] = "count" in mark ? applyToBox(toScreen, mark.box) : [x, y, x, y];
    const level = order.indexOf(mark.standing) + 1;
    for (let row = cell(top, rows); row <= cell(bottom, rows); row++) {
      for (let at = row * columns + cell(left, columns); at <= row * columns + cell(right, columns); at++)
        cells[at] = Math.max(cells[at], level);
    }
  }
  for (let at = 0, end = 1; at < cells.length; at = end++) {
    while (end % columns !== 0 && cells[end] === cells[at]) end++;
    if (cells[at] === 0) continue;
    pen.fillStyle = STANDING_COLOURS[order[cells[at] - 1]];
    pen.fillRect((at % columns) * size, Math.floor(at / columns) * size, (end - at) * size, size);
  }
}

/**
 * @param {Matrix} toScreen
 * @param {Violation} violation
 */
function outlineOf(toScreen, { outlines, closed }) {
  const path = new Path2D();
  for (const outline of outlines.filter((points) => points.length > 0)) {
    path.moveTo(...apply(toScreen, ...outline[0]));
    for (const point of outline) path.lineTo(...apply(toScreen, ...point));
    if (closed) path.closePath();
  }
  return path;
}

/**
 * @param {Matrix} toScreen
 * @param {Box} box
 */
function isTiny([scale], [left, bottom, right, top]) {
  return Math.max(right - left, top - bottom) * scale < LEAST_PIXELS;
}

/**
 * Draws them all, thinly; those of other rules than the chosen violation's are fainter still.
 * @param {Pen} pen
 * @param {Matrix} toScreen
 * @param {Violation[]} others
 * @param {Violation | undefined} chosen
 */
export function drawOthers(pen, toScreen, others, chosen) {
  const large = others.filter(({ box }) => !isTiny(toScreen, box));
  const outlined = new Set(large.length > MOST_OUTLINES ? [] : large);
  pen.lineWidth = 1;
  for (const other of outlined) {
    pen.strokeStyle = STANDING_COLOURS[other.standing];
    pen.globalAlpha = !chosen || other.rule === chosen.rule ? 0.8 : 0.3;
    pen.stroke(outlineOf(toScreen, other));
  }
  pen.globalAlpha = 0.8;
  const dotted = others.filter((other) => !outlined.has(other));
  drawDots(pen, toScreen, dotted, dotted.length > MOST_OUTLINES ? 3 : 5);
  pen.globalAlpha = 1;
}

/**
 * A white rim sets the marker off from a layer of its colour.
 * @param {Pen} pen
 * @param {Matrix} toScreen
 * @param {Violation} violation
 */
export function drawChosen(pen, toScreen, violation) {
  const [path, colour] = [outlineOf(toScreen, violation), STANDING_COLOURS[violation.standing]];
  Object.assign(pen, { fillStyle: `${colour}30`, lineCap: "round", lineJoin: "round" });
  if (violation.closed) pen.fill(path, "evenodd");
  if (isTiny(toScreen, violation.box)) {
    const [x, y] = apply(toScreen, ...middleOf(violation.box));
    path.moveTo(x + 11, y);
    path.arc(x, y, 11, 0, 2 * Math.PI);
  }
  Object.assign(pen, { strokeStyle: "#fff", lineWidth: 5 }).stroke(path);
  Object.assign(pen, { strokeStyle: colour, lineWidth: 3.5 }).stroke(path);
}

/**
 * @param {Stop[]} stops
 * @param {number} position
 */
export function nameOfStop(stops, position) {
  const { name, net } = stops[position];
  return `${stops.length > 1 ? `${position + 1} ` : ""}${name}${net && ` (${net})`}`;
}

/**
 * Each label goes on the part of its shape that is in view. Where labels crowd, suspects and named shapes win.
 * @param {Pen} pen
 * @param {Matrix} toScreen
 * @param {Stop[]} stops
 * @param {Stop | undefined} visited
 */
export function drawStops(pen, toScreen, stops, visited) {
  /** @type {(stop: Stop) => number} */
  const weight = (stop) => (stop === visited ? 3 : stop.suspect ? 2 : stop.net ? 1 : 0);
  const { clientWidth, clientHeight } = pen.canvas;
  /** @type {{at: Point, text: string, colour: string}[]} */
  const labels = [];
  for (const stop of [...stops].sort((a, b) => weight(a) - weight(b))) {
    const [left, top, right, bottom] = applyToBox(toScreen, stop.box);
    if (right < 0 || bottom < 0 || left > clientWidth || top > clientHeight) continue;
    const colour = stop.suspect ? SUSPECT_COLOUR : "#fff";
    const [x, y] = middleOf([
      Math.max(left, 0),
      Math.max(top, 0),
      Math.min(right, clientWidth),
      Math.min(bottom, clientHeight),
    ]);
    const tiny = isTiny(toScreen, stop.box);
    Object.assign(pen, { strokeStyle: colour, lineWidth: weight(stop) > 1 || tiny ? 2.5 : 1 }).beginPath();
    if (tiny) pen.arc(x, y, stops.length > 1 ? 3 : 12, 0, 2 * Math.PI);
    else pen.rect(left, top, right - left, bottom - top);
    pen.stroke();
    labels.unshift({ at: [x, tiny ? y + 26 : y], text: nameOfStop(stops, stops.indexOf(stop)), colour });
  }
  /** @type {Point[]} */
  const taken = [];
  for (const { at, text, colour } of labels) {
    if (taken.some(([x, y]) => Math.abs(x - at[0]) < 90 && Math.abs(y - at[1]) < 22)) continue;
    taken.push(at);
    drawLabel(pen, text, at, colour);
  }
}

/**
 * @param {Pen} pen
 * @param {Matrix} toScreen
 * @param {Violation} violation
 */
export function drawMeasure(pen, toScreen, { measure, closed, outlines, box }) {
  if (!measure) return;
  const [left, top, right] = applyToBox(toScreen, box);
  /** @type {Point} */
  let labelAt = [(left + right) / 2, top - 22];
  if (!closed && outlines.length === 2) {
    const [from, to] = shortestLine(outlines).map((point) => apply(toScreen, ...point));
    const angle = Math.atan2(to[1] - from[1], to[0] - from[0]);
    Object.assign(pen, { strokeStyle: "#fff", lineWidth: 1.5 });
    pen.beginPath();
    pen.moveTo(...from);
    pen.lineTo(...to);
    for (const [[x, y], inwards] of /** @type {[Point, number][]} */ ([
      [from, angle],
      [to, angle + Math.PI],
    ])) {
      pen.moveTo(x + 8 * Math.cos(inwards - 0.45), y + 8 * Math.sin(inwards - 0.45));
      pen.lineTo(x, y);
      pen.lineTo(x + 8 * Math.cos(inwards + 0.45), y + 8 * Math.sin(inwards + 0.45));
    }
    pen.stroke();
    labelAt = [(from[0] + to[0]) / 2, Math.min(from[1], to[1]) - 24];
  }
  drawLabel(pen, measure.split("; ")[0].slice(0, 80), labelAt);
}
