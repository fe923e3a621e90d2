// What a reader does with a report, in a real browser.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { MARKUP, array, cell, check, label, painted, picture, placed, rect, visit } from "./harness.js";

/** @import { Page } from "playwright-core" */

/** @type {(page: Page) => Promise<string[]>} */
const legend = (page) => page.locator("#legend label").allTextContents();
/** @type {(page: Page) => Promise<string[]>} */
const filters = (page) => Promise.all(["rule", "cell", "standing"].map((id) => page.inputValue(`#${id}-filter`)));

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
    assert.deepEqual(await legend(page), ["met1", "met2"]);
    for (const key of ["+", "-", "Shift+ArrowLeft", "0"]) {
      await page.keyboard.press(key);
      assert.ok((await picture(page)) !== fitted, key);
      await page.keyboard.press("f");
      assert.ok((await picture(page)) === fitted, `f after ${key}`);
    }
    await page.getByLabel("met2").uncheck();
    assert.ok((await picture(page)) !== fitted);
  }));

const bits = [
  narrow,
  cell("row", [array("bit", 3, 1)]),
  cell("bank", [placed("row", 0, 0, "u_row")]),
  cell("TOP", [
    placed("row", 0, 0),
    placed("row", 0, 4000),
    placed("bank", 0, 8000, "u_bank"),
    rect(1, 0, -3000, 200, -2000),
    rect(1, 320, -3000, 520, -2000),
  ]),
];
const waived = check("waived.html", bits, ["--waivers", "w.toml"], {
  "w.toml": "[[waiver]]\nbox = [-1, -1, 10, 2]\nreason = 'Test row'",
});

test("Back and Forward retrace clicks and runs of steps, with the filters as they were", () =>
  visit(waived, async (page) => {
    const state = async () => [await page.textContent("#link"), await page.textContent("#shown"), await filters(page)];
    const states = [await state()];
    for (const move of [
      () => page.locator(".row").last().click(),
      () => page.keyboard.press("j").then(() => page.keyboard.press(".")),
      () => page.selectOption("#standing-filter", "waived"),
      () => page.locator("#cell-filter").pressSequentially("bit[1,0]"),
    ]) {
      await move();
      states.push(await state());
    }
    assert.equal(new Set(states.map(String)).size, states.length);
    await page.goto("about:blank");
    for (const earlier of [...states].reverse()) {
      await page.goBack();
      await picture(page);
      assert.deepEqual(await state(), earlier);
    }
    await page.goForward();
    await picture(page);
    assert.deepEqual(await state(), states[1]);
  }));

test("a link carries the filter, a rule's name opens it, and a wrong address says so", () =>
  visit(waived, async (page) => {
    await page.selectOption("#standing-filter", "all");
    await page.fill("#cell-filter", "row#1");
    const link = await page.getAttribute("#link", "href");
    await page.goto("about:blank");
    await page.goto(waived + link);
    assert.deepEqual(await filters(page), ["", "row#1", "all"]);

    await page.goto(`${waived}#${encodeURIComponent("m1/2 #")}`);
    assert.deepEqual([await filters(page), await page.textContent("#shown")], [["1", "", "open"], "1 shown"]);
    for (const [address, notice] of [
      ["m1.1/99", "This report has no m1.1 #99."],
      ["m9/1", "No rule m9 ran for this report."],
      ["%zz", "No rule %zz ran for this report."],
      ["cover", "cover has no violations."],
    ]) {
      await page.goto(`${waived}#${address}`);
      assert.deepEqual([await page.innerText("#notice"), await page.isVisible("#facts")], [notice, false]);
      assert.ok(page.url().endsWith(address));
    }
    await page.goto(`${waived}#m1.1/9?cell=nothing`);
    assert.deepEqual([await page.textContent("#link"), await filters(page)], ["m1.1 #9", ["", "", "waived"]]);
  }));

test("the cell filter takes a waiver's patterns, and the counts and the stepper follow it", () =>
  visit(`${waived}#?show=all`, async (page) => {
    for (const [pattern, count] of Object.entries({
      "b?t": 9,
      "ba*": 3,
      "[!b]ow": 9,
      u_row: 3,
      "row#2": 3,
      "row#2/bit[1,0]": 1,
      "bit[0,0]": 3,
      TOP: 10,
      "B*": 0,
      "[z-a]": 0,
    })) {
      await page.fill("#cell-filter", pattern);
      assert.match((await page.textContent("#shown")) ?? "", new RegExp(`^${count} shown`), pattern);
    }
    await page.fill("#cell-filter", "row#2");
    assert.deepEqual(await page.locator(".row i").allTextContents(), ["× 3"]);
    assert.equal(await page.locator("#rule-filter option").nth(1).textContent(), "m1.1: 3 of 9");
    const paths = new Set();
    for (let step = 0; step < 4; step++) {
      await page.click("#next-repeat");
      paths.add(await page.locator("#figures dd").last().textContent());
    }
    assert.deepEqual([...paths].sort(), ["row#2/bit[0,0]", "row#2/bit[1,0]", "row#2/bit[2,0]"]);
    assert.match(await page.innerText("#repeat"), /of 3 \(6 unfiltered\)/);
  }));

test("waived violations are counted apart and have their own colour", () =>
  visit(`${waived}#?show=waived`, async (page) => {
    assert.match(await page.innerText("h1"), /^7 violations .*; 3 more waived$/);
    assert.equal((await painted(page, "#picture", "red")).count, 0);
    assert.ok((await painted(page, "#map", "blue")).count > 0);
    await page.selectOption("#standing-filter", "open");
    assert.ok((await painted(page, "#picture", "red")).count > 0);
  }));

test("the table sorts and opens a rule, scrolls by the keyboard, and prints whole", () => {
  const rules = Array.from({ length: 120 }, (_, at) => `{ id = "w${at}", width = { of = "met1", min = 0.001 } },`);
  const deck = `process = { name = "long", extends = "deck.toml" }\nrule = [${rules.join("\n")}]`;
  const report = check("long.html", bits, ["--rules", "long.toml"], { "long.toml": deck });
  return visit(report, async (page) => {
    await page.click("#switch");
    await page.keyboard.press("End");
    await page.waitForFunction(() => scrollY > 1000);
    const first = () => page.locator("tbody td").first().textContent();
    assert.equal(await first(), "m1.1@example");
    await page.getByRole("button", { name: "Rule", exact: true }).click();
    assert.equal(await first(), "antenna@example");
    await page.locator("th button", { hasText: "Violations" }).click();
    assert.equal(await first(), "m1.1@example");
    await page.locator("tbody tr").nth(2).locator("td").last().click();
    assert.equal(await page.textContent("#link"), "m1/2 #@example #1");
    const pages = (await page.pdf()).toString("latin1").match(/\/Type \/Page\b/g) ?? [];
    assert.ok(pages.length >= 3, `${pages.length} pages`);
    await page.goBack();
    await page.locator("#rules").waitFor();
  });
});

/** Too much to embed whole, on a layer that costs little to check. */
const ballast = Array.from({ length: 300000 }, (_, at) => [(at % 600) * 3000, Math.floor(at / 600) * 3000 + 50000]).map(
  ([x, y]) => rect(5, x, y, x + 900, y + 900),
);
const large = check("large.html", [
  cell("block", [...ballast, rect(1, 9000, 59000, 9100, 59900)]),
  cell("TOP", [
    array("block", 1, 1),
    // Two long wires, each labelled at both ends, and a bridge that is far from every label.
    rect(1, 0, 0, 900000, 200),
    rect(1, 0, 1000, 900000, 1200),
    rect(3, 600000, -100, 600400, 1300),
    rect(2, 600100, 0, 600300, 200),
    rect(2, 600100, 1000, 600300, 1200),
    ...[100, 899900].flatMap((x) => [label("VDD", x, 100), label("VSS", x, 1100)]),
    // An open, and a gate at the far end of a long wire.
    rect(1, 0, 5000, 1000, 5200),
    rect(1, 1500, 5000, 2500, 5200),
    ...[100, 2400].map((x) => label("clk", x, 5100)),
    rect(1, 0, 9000, 500000, 9200),
    rect(4, 499000, 8850, 499200, 9350),
    // Two long wires that are too close.
    rect(1, 0, 20000, 300000, 20200),
    rect(1, 0, 20300, 300000, 20500),
  ]),
]);

/**
 * Where the middle of the picture is, in whole micrometres.
 * @param {Page} page
 */
async function middle(page) {
  await picture(page);
  await page.hover("#picture");
  return (await page.innerText("#pointer")).split(", ").map((text) => Math.round(parseFloat(text)));
}

test("a large layout is embedded around its violations alone", () =>
  visit(`${large}#m1.1`, async (page) => {
    await picture(page);
    assert.deepEqual(await legend(page), ["met1", "fill"]);
    assert.ok(((await page.textContent("#cells")) ?? "").length < 2000);
    await page.keyboard.press("0");
    await picture(page);
    assert.match(await page.innerText("#hint"), /only inside the dashed frame/);
  }));

test("a short opens on its bridge, names its nets, and leads to each step", () =>
  visit(`${large}#short`, async (page) => {
    assert.match(await page.innerText("#figures"), /VDD is shorted to VSS.*steps 2 to 4/s);
    const steps = ["1 met1 (VDD)", "2 via", "3 met2", "4 via", "5 met1 (VSS)"];
    assert.deepEqual(await page.locator("#stops button").allTextContents(), steps);
    assert.deepEqual(
      [await middle(page), await legend(page)],
      [
        [600, 1],
        ["met2", "via", "met1"],
      ],
    );
    const filled = () => page.locator("#legend .involved").allTextContents();
    assert.deepEqual(await filled(), ["met2", "via"]);
    await page.getByRole("button", { name: steps[0] }).click();
    assert.deepEqual(await middle(page), [600, 0]);
    assert.deepEqual(await filled(), ["met2", "via", "met1"]);
    await page.keyboard.press("w");
    assert.equal(Math.round((await middle(page))[0] / 10), 45);
  }));

test("antennas, opens, density and long markers are worded, and open on the layout", () =>
  visit(large, async (page) => {
    for (const [rule, words, layer, place] of /** @type {const} */ ([
      ["antenna", /antenna ratio 1000, limit 100; .* 100 µm² of this layer on 0\.1 µm² of gate/, "gate", [499, 9]],
      ["open", /clk is in 2 pieces; met1 and met1 are 0\.5 µm apart/, "met1", [1, 5]],
      ["m1/2 #", /0\.1 µm, needs 0\.14 µm/, "met1", [150, 20]],
      ["density", /density 8\.\d+%/, "met1", [10, 10]],
    ])) {
      await page.goto(`${large}#${encodeURIComponent(rule)}`);
      assert.match(await page.innerText("#figures"), words);
      assert.deepEqual(await middle(page), place, rule);
      assert.ok((await legend(page)).includes(layer), rule);
    }
  }));

test("layers take the names and colours of a .lyp, but a rule's layers differ, and one click shows only those", () => {
  /** @type {(name: string, source: string, colour: string) => string} */
  const entry = (name, source, colour) =>
    `<properties><fill-color>${colour}</fill-color><name>${name}</name><source>${source}</source></properties>`;
  const lyp = [entry("Via1.drawing", "2/0@1", "#00ff00"), entry("M2", "3/0", "#10f010"), entry("M1", "1/0", "#ff80ff")];
  const shapes = [rect(2, 0, 0, 200, 200), rect(3, -20, -100, 300, 300), rect(1, 400, -300, 500, 500)];
  const report = check("lyp.html", [cell("TOP", shapes)], ["--lyp", "a.lyp"], { "a.lyp": `<l>${lyp.join("")}</l>` });
  return visit(`${report}#cover/1`, async (page) => {
    const before = await painted(page, "#picture", "red");
    assert.deepEqual(await legend(page), ["M2", "Via1", "M1"]);
    const colours = await page
      .locator("#legend input")
      .evaluateAll((boxes) => boxes.map((box) => box.style.accentColor));
    assert.deepEqual(colours.slice(1), ["rgb(0, 255, 0)", "rgb(255, 128, 255)"]);
    assert.notEqual(colours[0], "rgb(16, 240, 16)");
    await page.click("#solo");
    const after = await painted(page, "#picture", "red");
    assert.deepEqual(await legend(page), ["M2", "Via1"]);
    assert.ok(after.count > 0 && after.right < before.right, JSON.stringify([before, after]));
  });
});

test("with a baseline the page opens on what is new, and with --only it says what did not run", () => {
  check("old.json", [narrow, cell("TOP", [array("bit", 2, 1), rect(1, 0, 7000, 100, 8000)])]);
  const flags = ["--baseline", "old.json", "--only", "m1.1"];
  return visit(check("new.html", [narrow, cell("TOP", [array("bit", 3, 1)])], flags), async (page) => {
    assert.match(await page.innerText("h1"), /1 new, 2 in the baseline, 1 fixed/);
    assert.equal(await page.getAttribute("#link", "class"), "new");
    await page.selectOption("#standing-filter", "known");
    assert.equal(await page.textContent("#shown"), "2 shown, 1 with repeats folded");
    await page.click("#switch");
    assert.match(await page.innerText("#overview"), /6 rules left out by --only.*Fixed since.*New.*m1\.1\s+3\s+1\s+0/s);
  });
});

test("a list that is too long is cut, but the counts, the map and the picture have all", () =>
  visit(check("many.html", [narrow, cell("TOP", [array("bit", 470, 470)])], ["--only", "m1.1"]), async (page) => {
    assert.match(await page.innerText("header"), /^220900 violations.*Only 200000 of 220900/s);
    assert.equal(await page.textContent("#shown"), "200000 shown, 1 with repeats folded; 20900 not listed");
    await page.keyboard.press("0");
    for (const id of ["#map", "#picture"]) {
      const { left, right, top, bottom } = await painted(page, id, "red");
      const { width, height } = (await page.locator(id).boundingBox()) ?? assert.fail();
      const [across, down] = [(right - left) * width, (bottom - top) * height];
      assert.ok(down > 0.85 * height && Math.abs(across / down - 1) < 0.03, `${id}: ${across} by ${down}`);
    }
    await page.goto(page.url().replace(/#.*/, "#m1.1/220000"));
    assert.match(await page.innerText("#notice"), /not listed/);
  }));

test("the page works in a notebook's frame, which has no address", () =>
  visit("about:blank", async (page) => {
    await page.setContent('<iframe sandbox="allow-scripts" width="1100" height="600"></iframe>');
    const html = readFileSync(new URL(small), "utf8");
    await page.locator("iframe").evaluate((frame, text) => frame.setAttribute("srcdoc", text), html);
    const frame = page.frameLocator("iframe");
    await frame.locator("#next").click();
    assert.equal(await frame.locator("#link").textContent(), "m1/2 # #1");
  }));

test("a clean report lists the rules that ran", () =>
  visit(check("clean.html", [cell("TOP", [rect(1, 0, 0, 200, 200)])]), async (page) => {
    assert.match(await page.innerText("body"), /No violations of 5 rules.*Not checked\s+short, open: no label.*m1\.1/s);
  }));
