// Reads the integers that src/report/formats/html/stream.rs writes.

/** @typedef {[number, number]} Point */
/** @typedef {[number, number, number, number]} Box Left, bottom, right, top. */

export class Stream {
  #at = 0;
  #x = 0;
  #y = 0;
  #text;

  /** @param {string} text */
  constructor(text) {
    this.#text = text;
  }

  get ended() {
    return this.#at >= this.#text.length;
  }

  number() {
    let value = 0;
    for (let weight = 1; ; weight *= 32) {
      const digit = this.#text.charCodeAt(this.#at++) - 63;
      value += (digit & 31) * weight;
      if (!(digit & 32)) return value % 2 ? -(value + 1) / 2 : value / 2;
    }
  }

  /** @returns {Point} */
  point() {
    return [(this.#x += this.number()), (this.#y += this.number())];
  }

  /** @returns {Box} */
  box() {
    return [
      (this.#x += this.number()),
      (this.#y += this.number()),
      (this.#x += this.number()),
      (this.#y += this.number()),
    ];
  }

  /**
   * A count, then that many items.
   * @template T
   * @param {() => T} item
   */
  list(item) {
    const items = [];
    for (let left = this.number(); left > 0; left--) items.push(item());
    return items;
  }

  points() {
    return this.list(() => this.point());
  }

  /** A count, then that many boxes, as four numbers each in one array. */
  boxes() {
    const sides = new Int32Array(4 * this.number());
    for (let at = 0; at < sides.length; at += 2) {
      sides[at] = this.#x += this.number();
      sides[at + 1] = this.#y += this.number();
    }
    return sides;
  }
}

/**
 * @param {Point[]} points
 * @returns {Box}
 */
export function boxAround(points) {
  let [left, bottom, right, top] = [Infinity, Infinity, -Infinity, -Infinity];
  for (const [x, y] of points) {
    left = Math.min(left, x);
    bottom = Math.min(bottom, y);
    right = Math.max(right, x);
    top = Math.max(top, y);
  }
  return [left, bottom, right, top];
}

/**
 * @param {Box} a
 * @param {Box} b
 */
export function touch(a, b) {
  return a[0] <= b[2] && b[0] <= a[2] && a[1] <= b[3] && b[1] <= a[3];
}

/**
 * @param {Box[]} boxes
 */
export function unionOf(boxes) {
  return boxAround(boxes.flatMap((box) => /** @type {Point[]} */ ([box.slice(0, 2), box.slice(2)])));
}

/**
 * @param {Box} box
 * @returns {Point}
 */
export function middleOf([left, bottom, right, top]) {
  return [(left + right) / 2, (bottom + top) / 2];
}
