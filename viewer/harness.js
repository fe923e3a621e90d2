// Draws layouts, checks them, and opens the reports in headless Chromium. GRIDDRC names the binary, and CHROMIUM the browser if it is not on PATH.

import assert from "node:assert/strict";
import { execFileSync, spawnSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { after } from "node:test";
import { pathToFileURL } from "node:url";
import { chromium } from "playwright-core";

/** @import { Page } from "playwright-core" */

const GRIDDRC = resolve(process.env.GRIDDRC ?? "../target/debug/griddrc");
export const MARKUP = "</script><img src=x onerror=alert(1)>";
const DECK = `
process = { name = "example" }
layers = { met1 = "1/0", via = "2/0", met2 = "3/0", gate = "4/0", fill = "5/0" }
connect = { stack = ["met1", "via", "met2"], attach = { gate = "met1" }, labels = { met1 = "1/0" } }
rule = [
  { id = "m1.1", width = { of = "met1", min = 0.14 } },
  { id = "m1/2 #", text = "${MARKUP}", space = { of = "met1", min = 0.14 } },
  { id = "short", labels = "shorts" },
  { id = "open", labels = "opens" },
  { id = "antenna", antenna = { of = "met1", gate = "gate", max = 100 } },
  { id = "density", density = { of = "fill", max = "5%" } },
  { id = "cover", enclosure = { of = "via", by = "met2", min = 0.05 } },
]`;

const folder = mkdtempSync(join(tmpdir(), "griddrc-"));
const browser = await chromium.launch({
  executablePath: process.env.CHROMIUM ?? execFileSync("which", ["chromium"], { encoding: "utf8" }).trim(),
});
after(async () => {
  await browser.close();
  rmSync(folder, { recursive: true });
});

/**
 * A GDSII record. The low byte of its kind says whether numbers have two bytes or four.
 * @param {number} kind
 * @param {string | number[]} content
 */
function record(kind, content = []) {
  const numbers = (kind & 255) === 3 ? Int32Array : Int16Array;
  const body =
    typeof content === "string"
      ? Buffer.from(content.padEnd(content.length + (content.length % 2), "\0"))
      : Buffer.from(numbers.from(content).buffer);
  if (typeof content !== "string") body[numbers === Int32Array ? "swap32" : "swap16"]();
  return Buffer.concat([Buffer.from(Uint16Array.of(body.length + 4, kind).buffer).swap16(), body]);
}

/** @type {(kind: number, ...records: Buffer[]) => Buffer} */
const item = (kind, ...records) => Buffer.concat([record(kind), ...records, record(0x1100)]);
/** @type {(layer: number, left: number, bottom: number, right: number, top: number) => Buffer} */
export const rect = (layer, l, b, r, t) =>
  item(0x0800, record(0x0d02, [layer]), record(0x0e02, [0]), record(0x1003, [l, b, l, t, r, t, r, b, l, b]));
/** @type {(text: string, x: number, y: number) => Buffer} */
export const label = (text, x, y) =>
  item(0x0c00, record(0x0d02, [1]), record(0x1602, [0]), record(0x1003, [x, y]), record(0x1906, text));
/** @type {(name: string, columns: number, rows: number) => Buffer} */
export const array = (name, columns, rows) =>
  item(
    0x0b00,
    record(0x1206, name),
    record(0x1302, [columns, rows]),
    record(0x1003, [0, 0, 2000 * columns, 0, 0, 2000 * rows]),
  );
/** @type {(name: string, x: number, y: number, instance?: string) => Buffer} */
export const placed = (name, x, y, instance) =>
  item(
    0x0a00,
    record(0x1206, name),
    record(0x1003, [x, y]),
    ...(instance ? [record(0x2b02, [61]), record(0x2c06, instance)] : []),
  );
/** @type {(name: string, items: Buffer[]) => Buffer} */
export const cell = (name, items) =>
  Buffer.concat([record(0x0502, Array(12).fill(1)), record(0x0606, name), ...items, record(0x0700)]);

/**
 * Checks a layout, and gives the address of its report.
 * @param {string} name
 * @param {Buffer[]} cells
 * @param {string[]} flags
 * @param {Record<string, string>} files Written beside the layout.
 */
export function check(name, cells, flags = [], files = {}) {
  const nanometres = Buffer.from("001403053e4189374bc6a7f03944b82fa09b5a54", "hex");
  const header = [record(0x0002, [600]), record(0x0102, Array(12).fill(1)), record(0x0206, "LIB"), nanometres];
  writeFileSync(join(folder, "chip.gds"), Buffer.concat([...header, ...cells, record(0x0400)]));
  for (const [file, text] of Object.entries({ "deck.toml": DECK, ...files })) writeFileSync(join(folder, file), text);
  const run = spawnSync(GRIDDRC, ["check", "chip.gds", "--rules", "deck.toml", "--report", name, ...flags], {
    cwd: folder,
  });
  assert.ok(run.status === 0 || run.status === 1, String(run.error ?? run.stderr));
  return pathToFileURL(join(folder, name)).href;
}

/**
 * Runs the steps on the page, and fails if it throws or asks for anything but itself.
 * @param {string} address
 * @param {(page: Page) => Promise<void>} steps
 */
export async function visit(address, steps) {
  const page = await browser.newPage();
  /** @type {string[]} */
  const mishaps = [];
  page.on("pageerror", (error) => mishaps.push(error.message));
  page.on("console", (message) => message.type() === "error" && mishaps.push(message.text()));
  page.on("request", (request) => request.isNavigationRequest() || mishaps.push(request.url()));
  await page.goto(address);
  await steps(page).finally(() => page.close());
  assert.deepEqual(mishaps, []);
}

/** @param {Page} page */
export function picture(page) {
  return page.locator("#picture").evaluate(async (/** @type {HTMLCanvasElement} */ canvas) => {
    await new Promise(requestAnimationFrame);
    await new Promise(requestAnimationFrame);
    return canvas.toDataURL();
  });
}

/**
 * Of a canvas's pixels, the shares of its width and height at which a colour first and last appears, and its count.
 * @param {Page} page
 * @param {string} id
 * @param {"red" | "blue"} strongest The part of the colour that is well above the others.
 */
export async function painted(page, id, strongest) {
  await picture(page);
  return page.locator(id).evaluate(
    (/** @type {HTMLCanvasElement} */ canvas, own) => {
      const { width, height } = canvas;
      const data = canvas.getContext("2d")?.getImageData(0, 0, width, height).data ?? [];
      const found = { left: 1, right: 0, top: 1, bottom: 0, count: 0 };
      for (let at = 0; at < data.length; at += 4) {
        if (data[at + 3] < 60 || data[at + own] < data[at + 1] + 40 || data[at + own] < data[at + 2 - own] + 90)
          continue;
        const [x, y] = [((at / 4) % width) / width, at / 4 / width / height];
        [found.left, found.right] = [Math.min(found.left, x), Math.max(found.right, x)];
        [found.top, found.bottom] = [Math.min(found.top, y), Math.max(found.bottom, y)];
        found.count++;
      }
      return found;
    },
    strongest === "red" ? 0 : 2,
  );
}
