// The picture of the layout around one violation, which pans and zooms.

import { blank, chainOf, element, make, microns, report } from "./data.js";
import { apply, applyToBox, inverse, shapesInView } from "./scene.js";
import { boxAround, touch } from "./stream.js";

/** @import { Violation } from "./data.js" */
/** @import { Matrix } from "./scene.js" */
/** @import { Box, Point } from "./stream.js" */
/** @typedef {CanvasRenderingContext2D} Pen */

const MARKER_COLOUR = "#ff4d5e";
/** A fitted picture shows at least this many micrometres across. */
const LEAST_FITTED_UM = 1.2;
const MOST_NEIGHBOURS = 2000;

/**
 * Hues far apart for neighbouring layers, and none near the markers' red.
 * @param {number} layer
 */
function colourOf(layer) {
  return `hsl(${35 + ((layer * 89 + 170) % 233)} 80% 64%)`;
}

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
 * @param {Pen} pen
 * @param {string} text
 * @param {Point} centre
 */
function drawLabel(pen, text, [x, y]) {
  const width = pen.measureText(text).width + 12;
  pen.fillStyle = "#0e1117dd";
  pen.fillRect(x - width / 2, y - 11, width, 22);
  pen.fillStyle = "#fff";
  pen.fillText(text, x, y);
}

export class Picture {
  #canvas = element("picture", HTMLCanvasElement);
  /** @type {Point} */
  #centre = [0, 0];
  /** Pixels for a database unit. */
  #scale = 1;
  /** @type {Set<number>} */
  #hiddenLayers = new Set();
  #frame = 0;
  /** @type {Violation | undefined} */
  #violation;
  /** @type {Violation[]} */
  #neighbours = [];
  #onMove;

  /** @param {(view: Box) => void} onMove */
  constructor(onMove) {
    const canvas = this.#canvas;
    this.#onMove = onMove;
    canvas.addEventListener("pointerdown", (event) => canvas.setPointerCapture(event.pointerId));
    canvas.addEventListener("pointermove", (event) => {
      if (event.buttons) this.pan(-event.movementX, -event.movementY);
      const at = apply(inverse(this.#toScreen), event.offsetX, event.offsetY).map(Math.round).map(microns);
      element("pointer", HTMLElement).textContent = `${at.join(", ")} µm`;
    });
    canvas.addEventListener("wheel", (event) => {
      event.preventDefault();
      const pixels = event.deltaY * (event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : 30);
      this.zoom(Math.exp(-pixels / 400), [event.offsetX, event.offsetY]);
    });
    new ResizeObserver(() => this.#redraw()).observe(canvas);
  }

  /**
   * @param {Violation | undefined} violation
   * @param {Violation[]} neighbours The others that may be in view.
   */
  show(violation, neighbours) {
    this.#violation = violation;
    this.#neighbours = neighbours;
    this.fitViolation();
  }

  fitViolation() {
    if (!this.#violation) return this.fit(report.extent);
    const boxes = [this.#violation.box, ...chainOf(this.#violation).map((link) => link.box)];
    const [left, bottom, right, top] = boxAround(
      boxes.flatMap(
        ([l, b, r, t]) =>
          /** @type {Point[]} */ ([
            [l, b],
            [r, t],
          ]),
      ),
    );
    const margin = Math.max(right - left, top - bottom) / 5 + LEAST_FITTED_UM / report.unit / 2;
    this.fit([left - margin, bottom - margin, right + margin, top + margin]);
  }

  /** @param {Box} box */
  fit([left, bottom, right, top]) {
    const { clientWidth, clientHeight } = this.#canvas;
    this.#centre = [(left + right) / 2, (bottom + top) / 2];
    this.#scale = 0.95 * Math.min(clientWidth / (right - left + 1), clientHeight / (top - bottom + 1)) || 1;
    this.#redraw();
  }

  /**
   * Moves the view by pixels.
   * @param {number} right
   * @param {number} down
   */
  pan(right, down) {
    this.#centre = [this.#centre[0] + right / this.#scale, this.#centre[1] - down / this.#scale];
    this.#redraw();
  }

  /**
   * @param {number} factor
   * @param {Point} fixed The pixel that stays where it is.
   */
  zoom(factor, fixed = [this.#canvas.clientWidth / 2, this.#canvas.clientHeight / 2]) {
    const anchor = apply(inverse(this.#toScreen), ...fixed);
    this.#scale = Math.min(100, Math.max(1e-8, this.#scale * factor));
    const [x, y] = apply(this.#toScreen, ...anchor);
    this.pan(x - fixed[0], y - fixed[1]);
  }

  /** @returns {Matrix} */
  get #toScreen() {
    const [scale, [x, y]] = [this.#scale, this.#centre];
    return [scale, 0, 0, -scale, this.#canvas.clientWidth / 2 - scale * x, this.#canvas.clientHeight / 2 + scale * y];
  }

  /** @returns {Box} */
  get #screen() {
    return [0, 0, this.#canvas.clientWidth, this.#canvas.clientHeight];
  }

  #redraw() {
    cancelAnimationFrame(this.#frame);
    this.#frame = requestAnimationFrame(() => this.#draw());
  }

  #draw() {
    const pen = blank(this.#canvas);
    Object.assign(pen, { font: "13px system-ui, sans-serif", textAlign: "center", textBaseline: "middle" });
    const view = applyToBox(inverse(this.#toScreen), this.#screen);
    element("hint", HTMLElement).textContent = this.#drawLayout(pen);
    const near = this.#neighbours.filter((other) => other !== this.#violation && touch(other.box, view));
    pen.globalAlpha = 0.45;
    for (const other of near.slice(0, MOST_NEIGHBOURS)) this.#drawMarker(pen, other, 1.5);
    pen.globalAlpha = 1;
    if (this.#violation) {
      this.#drawMarker(pen, this.#violation, 3.5);
      this.#drawChain(pen, this.#violation);
      this.#drawMeasure(pen, this.#violation);
    }
    this.#drawRuler(pen);
    this.#onMove(view);
  }

  /**
   * Gives what to tell the reader about a layout that is missing from the picture.
   * @param {Pen} pen
   */
  #drawLayout(pen) {
    const embedded = this.#violation?.embedded ?? "none";
    const paths = embedded === "none" ? null : shapesInView(this.#toScreen, this.#screen);
    /** @type {(layer: number) => boolean} */
    const involved = (layer) => this.#violation?.rule.layers.includes(report.layers[layer].id) ?? false;
    const layers = [...(paths ?? [])].sort(([a], [b]) => Number(involved(a)) - Number(involved(b)) || a - b);
    this.#showLegend(layers.map(([layer]) => layer).reverse(), involved);
    pen.save();
    this.#drawFrame(pen, report.extent, "#4a5468");
    if (Array.isArray(embedded)) pen.clip(this.#drawFrame(pen, embedded, "#9aa4b5"));
    for (const [layer, path] of layers.filter(([layer]) => !this.#hiddenLayers.has(layer))) {
      pen.fillStyle = pen.strokeStyle = colourOf(layer);
      pen.globalAlpha = involved(layer) ? 0.35 : 0.2;
      if (involved(layer)) {
        pen.fill(path);
        pen.globalAlpha = 1;
      }
      pen.stroke(path);
    }
    pen.restore();
    if (embedded === "none") return this.#violation ? "This file does not hold the layout here." : "";
    if (!paths) return "Zoom in to see the layout.";
    if (embedded === "all") return "";
    const [left, top, right, bottom] = applyToBox(this.#toScreen, embedded);
    const fillsScreen = left <= 0 && top <= 0 && right >= this.#screen[2] && bottom >= this.#screen[3];
    return fillsScreen ? "" : "The layout is shown only inside the dashed frame.";
  }

  /**
   * @param {Pen} pen
   * @param {Box} box
   * @param {string} colour
   */
  #drawFrame(pen, box, colour) {
    // Cut to the screen, since dashes along a die at high zoom would take for ever.
    const sides = applyToBox(this.#toScreen, box);
    const [left, top, right, bottom] = sides.map((side, at) =>
      Math.min(Math.max(side, -2), this.#screen[2 + (at % 2)] + 2),
    );
    const frame = new Path2D();
    frame.rect(left, top, right - left, bottom - top);
    pen.strokeStyle = colour;
    pen.setLineDash([6, 4]);
    pen.stroke(frame);
    pen.setLineDash([]);
    return frame;
  }

  /**
   * @param {number[]} layers
   * @param {(layer: number) => boolean} involved
   */
  #showLegend(layers, involved) {
    const legend = element("legend", HTMLElement);
    const key = layers.map((layer) => `${layer} ${involved(layer)}`).join();
    if (legend.dataset.layers === key) return;
    legend.dataset.layers = key;
    const entries = layers.map((layer) => {
      const box = Object.assign(document.createElement("input"), {
        type: "checkbox",
        checked: !this.#hiddenLayers.has(layer),
      });
      box.style.accentColor = colourOf(layer);
      box.addEventListener("change", () => {
        if (!this.#hiddenLayers.delete(layer)) this.#hiddenLayers.add(layer);
        this.#redraw();
      });
      const { id, name } = report.layers[layer];
      return Object.assign(make("label", involved(layer) ? "involved" : "", box, name), { title: id });
    });
    legend.replaceChildren(...entries);
  }

  /**
   * @param {Pen} pen
   * @param {Violation} violation
   * @param {number} lineWidth
   */
  #drawMarker(pen, { outlines, closed, box }, lineWidth) {
    Object.assign(pen, {
      strokeStyle: MARKER_COLOUR,
      fillStyle: `${MARKER_COLOUR}40`,
      lineWidth,
      lineCap: "round",
      lineJoin: "round",
    });
    pen.beginPath();
    for (const outline of outlines.filter((points) => points.length > 0)) {
      pen.moveTo(...apply(this.#toScreen, ...outline[0]));
      for (const point of outline) pen.lineTo(...apply(this.#toScreen, ...point));
      if (closed) pen.closePath();
    }
    if (closed) pen.fill("evenodd");
    pen.stroke();
    const [left, top, right, bottom] = applyToBox(this.#toScreen, box);
    if (Math.max(right - left, bottom - top) < 8) {
      pen.beginPath();
      pen.arc((left + right) / 2, (top + bottom) / 2, 3 * lineWidth, 0, 2 * Math.PI);
      pen.stroke();
    }
  }

  /**
   * @param {Pen} pen
   * @param {Violation} violation
   */
  #drawChain(pen, violation) {
    const links = chainOf(violation).map(({ layer, box }) => ({ layer, box: applyToBox(this.#toScreen, box) }));
    Object.assign(pen, { strokeStyle: "#fff", lineWidth: 1.5 });
    for (const { box } of links) pen.strokeRect(box[0], box[1], box[2] - box[0], box[3] - box[1]);
    /** @type {Point[]} */
    const labelled = [];
    links.forEach(({ layer, box }, position) => {
      const [x, y] = [(box[0] + box[2]) / 2, (box[1] + box[3]) / 2];
      if (labelled.some((other) => Math.abs(other[0] - x) < 70 && Math.abs(other[1] - y) < 22)) return;
      labelled.push([x, y]);
      drawLabel(pen, `${position + 1} ${layer}`, [x, y]);
    });
  }

  /**
   * @param {Pen} pen
   * @param {Violation} violation
   */
  #drawMeasure(pen, { measure, closed, outlines, box }) {
    if (!measure) return;
    const [left, top, right] = applyToBox(this.#toScreen, box);
    /** @type {Point} */
    let labelAt = [(left + right) / 2, top - 22];
    if (!closed && outlines.length === 2) {
      const [from, to] = shortestLine(outlines).map((point) => apply(this.#toScreen, ...point));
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
    drawLabel(pen, measure, labelAt);
  }

  /** @param {Pen} pen */
  #drawRuler(pen) {
    const most = (140 / this.#scale) * report.unit;
    const decade = 10 ** Math.floor(Math.log10(most));
    const length = (([5, 2].find((step) => step * decade <= most) ?? 1) * decade) / report.unit;
    const [pixels, y] = [length * this.#scale, this.#canvas.clientHeight - 14];
    drawLabel(pen, `${microns(length)} µm`, [14 + pixels / 2, y - 14]);
    pen.fillRect(14, y, pixels, 3);
  }
}
