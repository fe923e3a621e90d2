// The map of the die: a dot for each violation that passes the filter, and a frame around what the picture shows.

import { blank, element, report } from "./data.js";
import { drawDots } from "./markers.js";
import { apply, applyToBox } from "./scene.js";
import { middleOf } from "./stream.js";

/** @import { Cluster, Violation } from "./data.js" */
/** @import { Matrix } from "./scene.js" */
/** @import { Box } from "./stream.js" */

export class DieMap {
  #canvas = element("map", HTMLCanvasElement);
  /** @type {Violation[]} */
  #violations = [];
  /** @type {(Violation | Cluster)[]} */
  #marks = [];
  /**
   * The map without the frame, kept so that panning does not draw every dot again.
   * @type {ImageData | undefined}
   */
  #dots;

  /** @param {(violation: Violation) => void} onChoose */
  constructor(onChoose) {
    this.#canvas.addEventListener("click", ({ offsetX, offsetY }) => {
      const toScreen = this.#toScreen;
      const middles = this.#violations.map(({ box }) => apply(toScreen, ...middleOf(box)));
      const distances = middles.map(([x, y]) => Math.hypot(x - offsetX, y - offsetY));
      const nearest = distances.reduce((best, distance, at) => (distance < distances[best] ? at : best), 0);
      if (this.#violations.length > 0) onChoose(this.#violations[nearest]);
    });
  }

  /**
   * @param {Violation[]} violations
   * @param {Cluster[]} unlisted
   */
  show(violations, unlisted) {
    this.#marks = [...violations, ...unlisted];
    this.#violations = violations;
    this.#dots = undefined;
  }

  /** @param {Box} view */
  draw(view) {
    const pen = blank(this.#canvas);
    const { width, height } = this.#canvas;
    if (width * height === 0) return;
    if (this.#dots?.width === width && this.#dots.height === height) {
      pen.putImageData(this.#dots, 0, 0);
    } else {
      this.#drawDie(pen);
      this.#dots = pen.getImageData(0, 0, width, height);
    }
    const [left, top, right, bottom] = applyToBox(this.#toScreen, view);
    const [across, down] = [Math.max(right - left, 11), Math.max(bottom - top, 11)];
    Object.assign(pen, { strokeStyle: "#fff", lineWidth: 1.5 });
    pen.strokeRect((left + right - across) / 2, (top + bottom - down) / 2, across, down);
  }

  /** @param {CanvasRenderingContext2D} pen */
  #drawDie(pen) {
    Object.assign(pen, { fillStyle: "#8fa3c818", strokeStyle: "#4a5468" });
    for (const block of report.blocks.length > 0 ? report.blocks : [report.extent]) {
      const [left, top, right, bottom] = applyToBox(this.#toScreen, block);
      pen.fillRect(left, top, right - left, bottom - top);
      pen.strokeRect(left, top, right - left, bottom - top);
    }
    drawDots(pen, this.#toScreen, this.#marks, this.#marks.length > 2000 ? 2 : 3);
  }

  /** @returns {Matrix} */
  get #toScreen() {
    const [left, bottom, right, top] = report.extent;
    const { clientWidth, clientHeight } = this.#canvas;
    const scale = Math.min((clientWidth - 20) / (right - left + 1), (clientHeight - 20) / (top - bottom + 1));
    return [
      scale,
      0,
      0,
      -scale,
      (clientWidth - scale * (left + right)) / 2,
      (clientHeight + scale * (bottom + top)) / 2,
    ];
  }
}
