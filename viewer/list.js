// The list of faults. Only the rows in sight exist, so its length costs nothing.

import { element, make, place } from "./data.js";

/** @import { Violation } from "./data.js" */

const ROW_HEIGHT = 44;

export class FaultList {
  #viewport = element("list", HTMLElement);
  #rows = element("rows", HTMLElement);
  /**
   * The first violation of each fault.
   * @type {Violation[]}
   */
  #faults = [];
  #chosen = -1;
  #onChoose;

  /** @param {(violation: Violation) => void} onChoose */
  constructor(onChoose) {
    this.#onChoose = onChoose;
    this.#viewport.addEventListener("scroll", () => this.#fill());
    new ResizeObserver(() => this.#fill()).observe(this.#viewport);
  }

  get length() {
    return this.#faults.length;
  }

  /** @param {Violation[]} violations */
  show(violations) {
    /** @type {Set<Violation[]>} */
    const seen = new Set();
    this.#faults = violations.filter(
      ({ repeats }) => repeats.length === 1 || (!seen.has(repeats) && seen.add(repeats)),
    );
    this.#rows.style.height = `${this.#faults.length * ROW_HEIGHT}px`;
  }

  /**
   * Marks the violation's fault, and scrolls to it.
   * @param {Violation | undefined} violation
   */
  mark(violation) {
    this.#chosen = this.#faults.findIndex((fault) => fault.repeats === violation?.repeats);
    const { scrollTop, clientHeight } = this.#viewport;
    const top = this.#chosen * ROW_HEIGHT;
    this.#viewport.scrollTop = Math.min(top, Math.max(scrollTop, top + ROW_HEIGHT - clientHeight));
    this.#fill();
  }

  /**
   * Chooses a fault further down or up, round the ends.
   * @param {number} by
   */
  step(by) {
    if (this.length > 0) this.#onChoose(this.#faults[(this.#chosen + by + this.length) % this.length]);
  }

  #fill() {
    const first = Math.floor(this.#viewport.scrollTop / ROW_HEIGHT);
    const inSight = this.#faults.slice(first, first + Math.ceil(this.#viewport.clientHeight / ROW_HEIGHT) + 1);
    this.#rows.replaceChildren(...inSight.map((fault, offset) => this.#row(fault, first + offset)));
  }

  /**
   * @param {Violation} fault
   * @param {number} position
   */
  #row(fault, position) {
    const times = fault.repeats.length > 1 ? `× ${fault.repeats.length}` : "";
    const row = make(
      "div",
      "row",
      make("b", fault.standing, fault.rule.id),
      make("span", "", fault.measure || fault.rule.text),
      make("i", "", times),
      make("small", "", `${fault.cell} ${place(fault.local)}`),
    );
    Object.assign(row, { role: "option", ariaSelected: String(position === this.#chosen) });
    Object.assign(row.style, { top: `${position * ROW_HEIGHT}px`, height: `${ROW_HEIGHT}px` });
    row.addEventListener("click", () => this.#onChoose(fault));
    return row;
  }
}
