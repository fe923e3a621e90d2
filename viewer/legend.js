// The list of the layers in view, and the reader's choice of which to see.

import { element, make, report } from "./data.js";

export class Legend {
  #button = element("solo", HTMLButtonElement);
  /** @type {Set<number>} */
  #hidden = new Set();
  #listed = "";
  #onChange;

  /** @param {() => void} onChange */
  constructor(onChange) {
    this.#onChange = onChange;
    this.#button.addEventListener("click", () => this.toggleSolo());
  }

  /** Whether only the layers and the markers of the chosen violation's rule are shown. */
  get solo() {
    return this.#button.ariaPressed === "true";
  }

  toggleSolo() {
    this.#button.ariaPressed = String(!this.solo);
    this.#hidden.clear();
    this.#listed = "";
    this.#onChange();
  }

  /** @param {number} layer */
  hides(layer) {
    return this.#hidden.has(layer);
  }

  /** @param {{layer: number, colour: string, involved: boolean}[]} layers */
  show(layers) {
    const listed = JSON.stringify(layers);
    if (this.#listed === listed) return;
    this.#listed = listed;
    const entries = layers.map(({ layer, colour, involved }) => {
      const box = Object.assign(document.createElement("input"), { type: "checkbox", checked: !this.hides(layer) });
      box.style.accentColor = colour;
      box.addEventListener("change", () => {
        if (!this.#hidden.delete(layer)) this.#hidden.add(layer);
        this.#onChange();
      });
      const { id, name } = report.layers[layer];
      return Object.assign(make("label", involved ? "involved" : "", box, name), { title: id });
    });
    element("layers", HTMLElement).replaceChildren(...entries);
  }
}
