// Opens reports in headless Chromium. GRIDDRC names the binary, and CHROMIUM the browser if it is not on PATH.

import assert from "node:assert/strict";
import { execFileSync, spawnSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { after, test } from "node:test";
import { pathToFileURL } from "node:url";
import { chromium } from "playwright-core";

/** @import { Page } from "playwright-core" */

const GRIDDRC = resolve(process.env.GRIDDRC ?? "../target/debug/griddrc");
const MARKUP = "</script><img src=x onerror=alert(1)>";
const DECK = `
process = { name = "example" }
layers = { met1 = "1/0", via = "2/0", met2 = "3/0" }
connect = { stack = ["met1", "via", "met2"], labels = { met1 = "1/0" } }
rule = [
  { id = "m1.1", width = { of = "met1", min = 0.14 } },
  { id = "m1/2 #", text = "${MARKUP}", space = { of = "met1", min = 0.14 } },
  { id = "short", labels = "shorts" },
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
const rect = (layer, l, b, r, t) =>
  item(0x0800, record(0x0d02, [layer]), record(0x0e02, [0]), record(0x1003, [l, b, l, t, r, t, r, b, l, b]));
/** @type {(text: string, x: number, y: number) => Buffer} */
const label = (text, x, y) =>
  item(0x0c00, record(0x0d02, [1]), record(0x1602, [0]), record(0x1003, [x, y]), record(0x1906, text));
/** @type {(name: string, columns: number, rows: number) => Buffer} */
const array = (name, columns, rows) =>
  item(
    0x0b00,
    record(0x1206, name),
    record(0x1302, [columns, rows]),
    record(0x1003, [0, 0, 2000 * columns, 0, 0, 2000 * rows]),
  );
/** @type {(name: string, items: Buffer[]) => Buffer} */
const cell = (name, items) =>
  Buffer.concat([record(0x0502, Array(12).fill(1)), record(0x0606, name), ...items, record(0x0700)]);

/**
 * Checks a layout, and gives the address of its report.
 * @param {string} name
 * @param {Buffer[]} cells
 */
function check(name, cells) {
  const nanometres = Buffer.from("001403053e4189374bc6a7f03944b82fa09b5a54", "hex");
  const header = [record(0x0002, [600]), record(0x0102, Array(12).fill(1)), record(0x0206, "LIB"), nanometres];
  writeFileSync(join(folder, "chip.gds"), Buffer.concat([...header, ...cells, record(0x0400)]));
  writeFileSync(join(folder, "deck.toml"), DECK);
  const run = spawnSync(GRIDDRC, ["check", "chip.gds", "--rules", "deck.toml", "--report", name], { cwd: folder });
  assert.ok(run.status === 0 || run.status === 1, String(run.error ?? run.stderr));
  return pathToFileURL(join(folder, name)).href;
}

/**
 * Runs the steps on the page, and fails if it throws or asks for anything but itself.
 * @param {string} address
 * @param {(page: Page) => Promise<void>} steps
 */
async function visit(address, steps) {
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
function picture(page) {
  return page.locator("#picture").evaluate(async (/** @type {HTMLCanvasElement} */ canvas) => {
    await new Promise(requestAnimationFrame);
    await new Promise(requestAnimationFrame);
    return canvas.toDataURL();
  });
}

const narrow = cell("bit", [rect(1, 0, 0, 100, 1000), rect(3, -300, 400, 500, 600)]);
const small = check("small.html", [
  narrow,
  cell(MARKUP, [rect(1, 0, -3000, 200, -2000), rect(1, 320, -3000, 520, -2000)]),
  cell("TOP", [array("bit", 3, 2), array(MARKUP, 1, 1)]),
]);

test("repeats fold into one row, and keys step through faults and placements", () =>
  visit(small, async (page) => {
    assert.equal(await page.textContent("#shown"), "7 shown, 2 with repeats folded");
    assert.deepEqual(await page.locator(".row i").allTextContents(), ["× 6", ""]);
    await page.keyboard.press(",");
    assert.equal(await page.textContent("#repeat"), "placement 6 of 6");
    await page.keyboard.press("j");
    assert.match(await page.innerText("#figures"), /0\.12 µm, needs 0\.14 µm.*\(0\.2, -3\)-\(0\.32, -2\)/s);
    await page.keyboard.press("ArrowUp");
    assert.equal(await page.textContent("#link"), "m1.1 #1");
  }));

test("the list filters by rule and by cell, and markup stays text", () =>
  visit(small, async (page) => {
    await page.selectOption("#rule-filter", "1");
    assert.equal(await page.textContent("#rule-text"), MARKUP);
    assert.equal(await page.locator("img").count(), 0);
    await page.fill("#cell-filter", "BIT");
    assert.equal(await page.textContent("#shown"), "0 shown");
    await page.selectOption("#rule-filter", "");
    assert.equal(await page.textContent("#shown"), "6 shown, 1 with repeats folded");
  }));

test("a link leads to its violation, and a click on the map to the nearest", async () => {
  await visit(`${small}#m1.1/4`, async (page) => assert.equal(await page.textContent("#link"), "m1.1 #4"));
  let link = "";
  await visit(small, async (page) => {
    const map = await page.locator("#map").boundingBox();
    await page.click("#map", { position: { x: 5, y: (map?.height ?? 0) - 5 } });
    link = page.url();
  });
  await visit(link, async (page) => assert.equal(await page.textContent("#link"), "m1/2 # #1"));
});

test("the picture shows the layers, and pans, zooms and fits again", () =>
  visit(small, async (page) => {
    const fitted = await picture(page);
    assert.deepEqual(await page.locator("#legend label").allTextContents(), ["met1", "met2"]);
    for (const key of ["+", "-", "Shift+ArrowLeft", "0"]) {
      await page.keyboard.press(key);
      assert.ok((await picture(page)) !== fitted, key);
      await page.keyboard.press("f");
      assert.ok((await picture(page)) === fitted, `f after ${key}`);
    }
    await page.getByLabel("met2").uncheck();
    assert.ok((await picture(page)) !== fitted);
  }));

test("a short shows its path", () => {
  const wires = [rect(1, 0, 0, 200, 2000), rect(1, 3000, 0, 3200, 2000), rect(3, 0, 900, 3200, 1100)];
  const vias = [rect(2, 0, 900, 200, 1100), rect(2, 3000, 900, 3200, 1100)];
  const report = check("short.html", [cell("TOP", [...wires, ...vias, label("A", 100, 100), label("B", 3100, 100)])]);
  return visit(report, async (page) =>
    assert.match(await page.innerText("#figures"), /met1 → via → met2 → via → met1/),
  );
});

test("a large layout is embedded around its violations alone", () => {
  const at = (/** @type {number} */ index) => [(index % 600) * 3000, Math.floor(index / 600) * 3000];
  const fill = Array.from({ length: 300000 }, (_, index) => at(index)).map(([x, y]) => rect(3, x, y, x + 900, y + 900));
  const report = check("large.html", [
    cell("block", [...fill, rect(1, 9000, 9000, 9100, 9900)]),
    cell("TOP", [array("block", 1, 1)]),
  ]);
  return visit(report, async (page) => {
    await picture(page);
    assert.deepEqual(await page.locator("#legend label").allTextContents(), ["met1", "met2"]);
    assert.ok(((await page.textContent("#cells")) ?? "").length < 500);
    await page.keyboard.press("0");
    await picture(page);
    assert.match(await page.innerText("#hint"), /only inside the dashed frame/);
  });
});

test("a list that is too long is cut, and keeps the true count", () =>
  visit(check("many.html", [narrow, cell("TOP", [array("bit", 500, 401)])]), async (page) => {
    assert.match(await page.innerText("header"), /^200500 violations.*Only 200000 of 200500/s);
    assert.equal(await page.textContent("#repeat"), "placement 1 of 200000");
  }));

test("a clean report lists the rules that ran", () =>
  visit(check("clean.html", [cell("TOP", [rect(1, 0, 0, 200, 200)])]), async (page) => {
    assert.match(await page.innerText("body"), /No violations of 2 rules.*Not checked\s+short: no label.*m1\.1/s);
  }));
