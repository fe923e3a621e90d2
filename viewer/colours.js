// The colours of markers and layers.

import { report } from "./data.js";

/** @import { Rule } from "./data.js" */
/** @typedef {[number, number, number]} Rgb */

export const STANDING_COLOURS = { new: "#ff4d5e", known: "#f2c14e", waived: "#7fb2e5" };

/** Easy to tell from each other and from a new violation's red. */
const PALETTE = "#4dd2ff #6fe06f #c792ff #ffd24d #ff9de2 #5b7cff #ff9f43 #2fe0c0 #d9d9d9 #b5d334".split(" ").map(rgb);
/** Two layers of one rule are at least this far apart, as points of red, green and blue. */
const LEAST_DISTANCE = 90;
/** A rule with more layers, such as one on nets, keeps the colours that the reader knows, even if some are alike. */
export const FEW_LAYERS = 4;
/** A darker colour is lost on the picture's ground. */
const LEAST_LUMA = 95;

/**
 * @param {string} hex
 * @returns {Rgb}
 */
function rgb(hex) {
  return /** @type {Rgb} */ ([1, 3, 5].map((at) => parseInt(hex.slice(at, at + 2), 16)));
}

/**
 * @param {Rgb} colour
 * @returns {Rgb}
 */
function lightened(colour) {
  const luma = 0.3 * colour[0] + 0.59 * colour[1] + 0.11 * colour[2];
  const white = Math.max(0, (LEAST_LUMA - luma) / (255 - luma));
  return /** @type {Rgb} */ (colour.map((part) => Math.round(part + (255 - part) * white)));
}

/**
 * A colour for each of the report's layers. Each keeps its own, unless the rule has another layer too much like it.
 * @param {Rule | undefined} rule
 */
export function coloursFor(rule) {
  /** @type {Rgb[]} */
  const taken = [];
  /** @type {(colour: Rgb) => number} */
  const room = (colour) => Math.min(...taken.map((other) => Math.hypot(...other.map((part, at) => part - colour[at]))));
  return report.layers.map(({ id, colour }, layer) => {
    let own = colour ? lightened(rgb(colour)) : PALETTE[layer % PALETTE.length];
    if (rule?.layers.includes(id) && (!colour || rule.layers.length <= FEW_LAYERS)) {
      if (room(own) < LEAST_DISTANCE)
        own = PALETTE.reduce((best, next) => (room(next) > room(best) ? next : best), own);
      taken.push(own);
    }
    return `rgb(${own.join(", ")})`;
  });
}
