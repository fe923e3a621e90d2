// The list of faults. Only the rows in sight exist, so its length costs nothing.

import { element, make, place } from "./data.js";

/** @import { Violation } from "./data.js" */

const ROW_HEIGHT = 44;

export class FaultList {
  #viewport = element("list", HTMLElement);
  #rows = element("rows", HTMLElement);
  /**
   * For each fault, those of its violations that pass the filter.
   * @type {Violation[][]}
   */
  #faults = [];
  #chosen = -1;
  #onChoose;

  /** @param {(violation: Violation) => void} onChoose Called for a click. */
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
    /** @type {Map<Violation[], Violation[]>} */
    const faults = new Map();
    for (const violation of violations) {
      if (!faults.get(violation.repeats)?.push(violation)) faults.set(violation.repeats, [violation]);
    }
    this.#faults = [...faults.values()];
    this.#rows.style.height = `${this.#faults.length * ROW_HEIGHT}px`;
  }

  /**
   * Marks the violation's fault, and scrolls to it.
   * @param {Violation | undefined} violation
   */
  mark(violation) {
    this.#chosen = this.#faults.findIndex(([first]) => first.repeats === violation?.repeats);
    const { scrollTop, clientHeight } = this.#viewport;
    const top = this.#chosen * ROW_HEIGHT;
    this.#viewport.scrollTop = Math.min(top, Math.max(scrollTop, top + ROW_HEIGHT - clientHeight));
    this.#fill();
  }

  /** The violations of the marked fault that pass the filter. */
  get placements() {
    return this.#faults[this.#chosen] ?? [];
  }

  /**
   * The first violation of a fault further down or up, round the ends.
   * @param {number} by
   */
  beside(by) {
    return this.#faults.at(this.#chosen < 0 ? Math.min(by, 0) : (this.#chosen + by) % this.length)?.[0];
  }

  #fill() {
    const first = Math.floor(this.#viewport.scrollTop / ROW_HEIGHT);
    const inSight = this.#faults.slice(first, first + Math.ceil(this.#viewport.clientHeight / ROW_HEIGHT) + 1);
    this.#rows.replaceChildren(...inSight.map((fault, offset) => this.#row(fault, first + offset)));
  }

  /**
   * @param {Violation[]} placements
   * @param {number} position
   */
  #row(placements, position) {
    const [fault] = placements;
    const times = placements.length > 1 ? `× ${placements.length}` : "";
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
