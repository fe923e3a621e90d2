// The table of rules: a click on a heading sorts it, and one on a rule with violations opens that rule.

import { element, make, report } from "./data.js";

/** @param {(address: string) => void} onOpen */
export function enlivenTable(onOpen) {
  const table = element("rules", HTMLTableElement);
  const [body, headings] = [table.tBodies[0], [...table.rows[0].cells]];
  const violated = new Set(report.rules.filter(({ count }) => count > 0).map(({ id }) => id));
  for (const row of body.rows) {
    const id = row.cells[0].textContent ?? "";
    if (!violated.has(id)) continue;
    const address = `#${encodeURIComponent(id)}`;
    row.cells[0].replaceChildren(Object.assign(make("a", "", id), { href: address }));
    row.addEventListener("click", (event) => {
      if (event.ctrlKey || event.metaKey || getSelection()?.isCollapsed === false) return;
      event.preventDefault();
      onOpen(address);
    });
  }
  const { compare } = new Intl.Collator("en", { numeric: true });
  headings.forEach((heading, column) =>
    heading.querySelector("button")?.addEventListener("click", () => {
      const descends = heading.ariaSort ? heading.ariaSort === "ascending" : heading.className === "number";
      for (const other of headings) other.ariaSort = null;
      heading.ariaSort = descends ? "descending" : "ascending";
      /** @type {(row: HTMLTableRowElement) => string} */
      const key = (row) => row.cells[column].textContent ?? "";
      body.append(...[...body.rows].sort((a, b) => compare(key(a), key(b)) * (descends ? -1 : 1)));
    }),
  );
}
