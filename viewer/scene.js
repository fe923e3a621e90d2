// The embedded layout, and the walk through its hierarchy that finds the shapes in view.

import { embedded, report } from "./data.js";
import { Stream, boxAround, touch } from "./stream.js";

/** @import { Box, Point } from "./stream.js" */
/** @typedef {[number, number, number, number, number, number]} Matrix The rows xx, xy, yx, yy, then the shift. */
/** @typedef {{layer: number, rects: Int32Array, outlines: {points: Point[], box: Box}[]}} Drawing */
/** @typedef {{cell: Cell, matrix: Matrix, box: Box, lattice: number[] | null}} Placement */
/** @typedef {{box: Box, drawings: Drawing[], placements: Placement[]}} Cell */

/** With more shapes and placements in view, a picture would be slow and say nothing. */
const MOST_IN_VIEW = 40000;

/**
 * @param {Matrix} matrix
 * @param {number} x
 * @param {number} y
 * @returns {Point}
 */
export function apply([xx, xy, yx, yy, dx, dy], x, y) {
  return [xx * x + xy * y + dx, yx * x + yy * y + dy];
}

/**
 * @param {Matrix} matrix
 * @param {Box} box
 */
function corners(matrix, [left, bottom, right, top]) {
  return [
    apply(matrix, left, bottom),
    apply(matrix, right, bottom),
    apply(matrix, right, top),
    apply(matrix, left, top),
  ];
}

/**
 * @param {Matrix} matrix
 * @param {Box} box
 */
export function applyToBox(matrix, box) {
  return boxAround(corners(matrix, box));
}

/**
 * @param {Matrix} matrix
 * @returns {Matrix}
 */
export function inverse([xx, xy, yx, yy, dx, dy]) {
  const det = xx * yy - xy * yx;
  return [yy / det, -xy / det, -yx / det, xx / det, (xy * dy - yy * dx) / det, (yx * dx - xx * dy) / det];
}

/**
 * @param {Matrix} outer
 * @param {Matrix} inner
 * @param {Point} shift Applied between the two.
 * @returns {Matrix}
 */
function compose(outer, [xx, xy, yx, yy, dx, dy], [x, y]) {
  const [a, b, c, d] = outer;
  return [a * xx + b * yx, a * xy + b * yy, c * xx + d * yx, c * xy + d * yy, ...apply(outer, dx + x, dy + y)];
}

function readTopCell() {
  const stream = new Stream(embedded("cells"));
  /** @type {Cell[]} */
  const cells = [];
  const outline = () => {
    const points = stream.points();
    return { points, box: boxAround(points) };
  };
  const drawing = () => ({ layer: stream.number(), rects: stream.boxes(), outlines: stream.list(outline) });
  const placement = () => {
    const cell = cells[stream.number()];
    /** @type {Matrix} */
    const matrix = [...report.matrices[stream.number()], ...stream.point()];
    const lattice = stream.number() ? Array.from({ length: 6 }, () => stream.number()) : null;
    return { cell, matrix, box: applyToBox(matrix, cell.box), lattice };
  };
  while (!stream.ended)
    cells.push({ box: stream.box(), drawings: stream.list(drawing), placements: stream.list(placement) });
  return cells.at(-1);
}

const topCell = readTopCell();

/**
 * The shifts of the copies that touch the view, found by halving the array.
 * @param {Box} box Of the first copy.
 * @param {number[]} lattice
 * @param {Box} view
 * @returns {Generator<Point>}
 */
function* copiesInView(box, [columns, rows, ...steps], view) {
  /** @type {Matrix} */
  const toShift = [steps[0], steps[2], steps[1], steps[3], 0, 0];
  /** @type {Box[]} */
  const parts = [[0, 0, columns - 1, rows - 1]];
  for (let part; (part = parts.pop());) {
    const shifts = applyToBox(toShift, part);
    if (!touch([box[0] + shifts[0], box[1] + shifts[1], box[2] + shifts[2], box[3] + shifts[3]], view)) continue;
    const [left, bottom, right, top] = part;
    const [column, row] = [Math.floor((left + right) / 2), Math.floor((bottom + top) / 2)];
    if (right - left > top - bottom) parts.push([left, bottom, column, top], [column + 1, bottom, right, top]);
    else if (top > bottom) parts.push([left, bottom, right, row], [left, row + 1, right, top]);
    else yield [shifts[0], shifts[1]];
  }
}

/**
 * Adds an outline, always in the same direction, so that overlapping shapes fill as one.
 * @param {Path2D} path
 * @param {Point[]} points
 */
function addOutline(path, points) {
  let area = 0;
  points.forEach(([x, y], at) => {
    const [nextX, nextY] = points[(at + 1) % points.length];
    area += x * nextY - y * nextX;
  });
  if (area < 0) points.reverse();
  path.moveTo(...points[0]);
  for (const point of points) path.lineTo(...point);
  path.lineTo(...points[0]);
}

/**
 * The shapes on the screen, as a path for each position in `report.layers`; null if they are too many.
 * @param {Matrix} toScreen
 * @param {Box} screen
 * @param {(layer: number) => boolean} wanted
 */
export function shapesInView(toScreen, screen, wanted) {
  /** @type {Map<number, Path2D>} */
  const paths = new Map();
  let room = MOST_IN_VIEW;
  /** @type {(layer: number, points: Point[]) => void} */
  const add = (layer, points) => {
    const path = paths.get(layer) ?? new Path2D();
    paths.set(layer, path);
    addOutline(path, points);
    room--;
  };
  const pending = topCell ? [{ cell: topCell, matrix: toScreen }] : [];
  for (let next; room > 0 && (next = pending.pop());) {
    const { cell, matrix } = next;
    const view = applyToBox(inverse(matrix), screen);
    for (const { layer, rects, outlines } of cell.drawings) {
      if (!wanted(layer)) continue;
      for (let at = 0; at < rects.length && room > 0; at += 4) {
        /** @type {Box} */
        const rect = [rects[at], rects[at + 1], rects[at + 2], rects[at + 3]];
        if (touch(rect, view)) add(layer, corners(matrix, rect));
      }
      for (const { points, box } of outlines) {
        if (room > 0 && touch(box, view))
          add(
            layer,
            points.map((point) => apply(matrix, ...point)),
          );
      }
    }
    for (const { cell: child, matrix: inner, box, lattice } of cell.placements) {
      /** @type {Iterable<Point>} */
      const shifts = lattice ? copiesInView(box, lattice, view) : touch(box, view) ? [[0, 0]] : [];
      for (const shift of shifts) {
        if (--room <= 0) return null;
        pending.push({ cell: child, matrix: compose(matrix, inner, shift) });
      }
    }
  }
  return room > 0 ? paths : null;
}
