// The picture of the layout around one violation, which pans and zooms.

import { FEW_LAYERS, coloursFor } from "./colours.js";
import { blank, element, microns, report } from "./data.js";
import { Legend } from "./legend.js";
import { drawChosen, drawDots, drawLabel, drawMeasure, drawOthers, drawStops } from "./markers.js";
import { apply, applyToBox, inverse, shapesInView } from "./scene.js";
import { middleOf, touch, unionOf } from "./stream.js";

/** @import { Cluster, Stop, Violation } from "./data.js" */
/** @import { Pen } from "./markers.js" */
/** @import { Matrix } from "./scene.js" */
/** @import { Box, Point } from "./stream.js" */

/** A fitted picture shows at least this many micrometres across. */
const LEAST_FITTED_UM = 1.2;
/** How often a picture that opens on too many shapes is zoomed in to twice the size. */
const MOST_HALVINGS = 6;

export class Picture {
  #canvas = element("picture", HTMLCanvasElement);
  #legend = new Legend(() => this.#redraw());
  /** @type {Point} */
  #centre = [0, 0];
  /** Pixels for a database unit. */
  #scale = 1;
  #frame = 0;
  /** @type {Violation | undefined} */
  #violation;
  /** @type {Stop | undefined} */
  #stop;
  /** @type {Violation[]} */
  #others = [];
  /** @type {Cluster[]} */
  #unlisted = [];
  /** @type {Set<string>} */
  #pathLayers = new Set();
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
   * @param {Violation[]} others All that pass the filter.
   * @param {Cluster[]} unlisted
   */
  show(violation, others, unlisted) {
    [this.#violation, this.#others, this.#unlisted] = [violation, others, unlisted];
    this.visit(undefined);
  }

  /**
   * Goes to one of the violation's stops, or without one to where the violation is best seen.
   * @param {Stop | undefined} stop
   */
  visit(stop) {
    this.#stop = stop;
    const steps = this.#violation?.stops.filter((step) => step.suspect || step === stop) ?? [];
    const areDrawn = steps.every((step) => report.layers.some(({ name }) => name === step.name));
    this.#pathLayers = new Set(areDrawn ? steps.map(({ name }) => name) : []);
    if (!this.#violation) return this.fit(report.extent);
    const { box, focus, closed, stops, embedded } = this.#violation;
    // A large area, such as a density window, is best seen whole if the page can draw it so.
    if (focus && closed && stops.length === 0 && embedded === "all") {
      this.fitWhole();
      if (this.#shapes().paths) return;
    }
    this.#fitAround(stop?.focus ?? focus ?? box);
    const mayShrink = (stop || focus) && embedded.length > 0;
    for (let left = MOST_HALVINGS; mayShrink && left > 0 && !this.#shapes().paths; left--) this.zoom(2);
  }

  fitWhole() {
    if (this.#violation) this.#fitAround(unionOf([this.#violation, ...this.#violation.stops].map(({ box }) => box)));
  }

  toggleSolo() {
    this.#legend.toggleSolo();
  }

  /** @param {Box} box */
  #fitAround([left, bottom, right, top]) {
    const margin = Math.max(right - left, top - bottom) / 5 + LEAST_FITTED_UM / report.unit / 2;
    this.fit([left - margin, bottom - margin, right + margin, top + margin]);
  }

  /** @param {Box} box */
  fit(box) {
    const [left, bottom, right, top] = box;
    const { clientWidth, clientHeight } = this.#canvas;
    this.#centre = middleOf(box);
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
    const [pen, toScreen, violation] = [blank(this.#canvas), this.#toScreen, this.#violation];
    Object.assign(pen, { font: "13px system-ui, sans-serif", textAlign: "center", textBaseline: "middle" });
    const view = applyToBox(inverse(toScreen), this.#screen);
    /** @type {(mark: Violation | Cluster) => boolean} */
    const isShown = ({ box, rule }) => touch(box, view) && !(this.#legend.solo && violation && rule !== violation.rule);
    const hints = [this.#drawLayout(pen)];
    const unlisted = this.#unlisted.filter(isShown);
    if (unlisted.length > 0) hints.push("Shaded areas hold violations that are not listed.");
    pen.globalAlpha = 0.4;
    drawDots(pen, toScreen, unlisted, 3);
    const others = this.#others.filter((other) => other !== violation && isShown(other));
    drawOthers(pen, toScreen, others, violation);
    if (violation) {
      drawChosen(pen, toScreen, violation);
      drawStops(pen, toScreen, violation.stops, this.#stop);
      if (touch(violation.box, view)) drawMeasure(pen, toScreen, violation);
      const isCut = violation.focus && String(unionOf([view, violation.box])) !== String(view);
      if (isCut) hints.push("Press w for the whole marker.");
    }
    element("hint", HTMLElement).textContent = hints.join(" ").trim();
    this.#drawRuler(pen);
    this.#onMove(view);
  }

  /**
   * A rule on nets reads every conductor, and all of them filled would bury a short. So where the layers of its suspect
   * steps can be told by their names, only those count.
   * @param {number} layer
   */
  #involves(layer) {
    const { id, name } = report.layers[layer];
    if (this.#pathLayers.size > 0) return this.#pathLayers.has(name);
    return this.#violation?.rule.layers.includes(id) ?? false;
  }

  /** The shapes in view. Where they are too many, the rule's own may still be few enough. */
  #shapes() {
    const [toScreen, screen] = [this.#toScreen, this.#screen];
    const all = this.#legend.solo ? null : shapesInView(toScreen, screen, () => true);
    return { paths: all ?? shapesInView(toScreen, screen, (layer) => this.#involves(layer)), thinned: !all };
  }

  /**
   * Gives what to tell the reader about a layout that is missing from the picture.
   * @param {Pen} pen
   */
  #drawLayout(pen) {
    const embedded = this.#violation?.embedded ?? [];
    const { paths, thinned } = embedded.length > 0 ? this.#shapes() : { paths: null, thinned: false };
    /** @type {(layer: number) => boolean} */
    const involved = (layer) => this.#involves(layer);
    const layers = [...(paths ?? [])].sort(([a], [b]) => Number(involved(a)) - Number(involved(b)) || a - b);
    const colours = coloursFor(this.#violation?.rule);
    this.#legend.show(
      layers.map(([layer]) => ({ layer, colour: colours[layer], involved: involved(layer) })).reverse(),
    );
    pen.save();
    for (const block of paths ? [report.extent] : [report.extent, ...report.blocks.slice(1)])
      this.#drawFrame(pen, block, "#4a5468");
    if (embedded !== "all") {
      const held = new Path2D();
      for (const window of embedded) held.addPath(this.#drawFrame(pen, window, "#9aa4b566"));
      pen.clip(held);
    }
    // A crowd of layers or of shapes is toned down, or it would bury the markers.
    const strength =
      layers.filter(([layer]) => involved(layer)).length > FEW_LAYERS || (thinned && !this.#legend.solo) ? 0.45 : 1;
    for (const [layer, path] of layers.filter(([layer]) => !this.#legend.hides(layer))) {
      pen.fillStyle = pen.strokeStyle = colours[layer];
      pen.globalAlpha = 0.3 * strength;
      if (involved(layer)) {
        pen.fill(path);
        pen.globalAlpha = strength;
      }
      pen.stroke(path);
    }
    pen.restore();
    if (embedded.length === 0) return this.#violation ? "This file does not hold the layout here." : "";
    if (!paths) return "Zoom in to see the layout.";
    const view = applyToBox(inverse(this.#toScreen), this.#screen);
    const fillsScreen =
      embedded === "all" || embedded.some((window) => String(unionOf([window, view])) === String(window));
    if (!fillsScreen) return "The layout is shown only inside the dashed frame.";
    return thinned && !this.#legend.solo ? "Zoom in to see the other layers." : "";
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
