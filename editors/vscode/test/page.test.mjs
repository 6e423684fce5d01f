// The pages that `lola plot` and `lola run --report` write, in Chromium.

import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { after, test } from "node:test";
import { pathToFileURL } from "node:url";

import { LOLA, PATIENCE_MS, eventually, expectTexts, launch, placeOf, screenshot } from "./browser.mjs";

const folder = mkdtempSync(path.join(tmpdir(), "lola-page-"));
const browser = await launch();
after(async () => {
  await browser.close();
  rmSync(folder, { recursive: true });
});

/** Plots a trace, or reports on it, and opens the result. The test fails if the page errs or loads anything else. */
async function open(t, spec, trace, { output = "plot.html", options = [] } = {}) {
  writeFileSync(path.join(folder, "spec.lola"), spec);
  writeFileSync(path.join(folder, "trace"), trace);
  const isReport = output === "report.html";
  const command = isReport ? ["run", "--emit", "summary", "--report"] : ["plot", "-o"];
  rmSync(path.join(folder, output), { force: true });
  spawnSync(LOLA, [...command, output, "spec.lola", "trace", ...options], { cwd: folder });

  // This makes the lanes 960 pixels wide, as they are in a static picture.
  const page = await browser.newPage({ offline: true, viewport: { width: 1463, height: 900 } });
  page.setDefaultTimeout(PATIENCE_MS);
  const [address, surprises] = [pathToFileURL(path.join(folder, output)).href, []];
  page.on("pageerror", (error) => surprises.push(error));
  page.on("console", (message) => surprises.push(message.text()));
  page.on("request", (request) => request.url() === address || surprises.push(request.url()));
  t.after(async () => {
    await page.close();
    assert.deepEqual(surprises, []);
  });
  await page.goto(address);
  await page.locator(".name").first().waitFor();
  return page;
}

const table = (header, events, row) =>
  `${header}\n${Array.from({ length: events }, (_, at) => row(at)).join("\n")}\n`;

async function hover(page, instant) {
  await page.locator(".surface").hover({ position: await placeOf(page, instant) });
}

const expectStretch = (page, stretch) => page.locator(`[data-stretch="${stretch}"]`).waitFor();
const steps = (page, selector) => page.locator(selector).getAttribute("d");

test("the values under the pointer are exact", async (t) => {
  const spec = `enum Gear { Idle, Drive }
    input n: int  input x: float  input y: Option<float>  input gear: Gear
    output third = x / 3.0  output small = n % 1000  output later = x[1, 0.0] > 0.0`;
  const trace = `{"n":9223372036854775807,"x":-12.75,"y":"NaN","gear":"Idle"}
    {"n":-3,"x":1,"gear":"Drive"}`;
  const page = await open(t, spec, trace, { options: ["--open-end"] });
  await hover(page, 0);
  const first = ["9223372036854775807", "-12.75", "Some(NaN)", "Idle", "-4.25", "807", "true"];
  await expectTexts(page.locator(".value"), first);
  await hover(page, 1);
  const second = ["-3", "1.0", "None", "Drive", "0.3333333333333333", "-3", "undecided"];
  await expectTexts(page.locator(".value"), second);
  await expectTexts(page.locator(".place"), ["instant 1, line 2"]);
});

test("dragging, keys and the wheel zoom", async (t) => {
  const page = await open(t, "input n: int", table("n", 100, String));
  await hover(page, 20);
  await page.mouse.down();
  await hover(page, 39);
  await page.mouse.up();
  await expectStretch(page, "20..40");
  await expectTexts(page.locator(".scale span"), ["39", "20"]);
  await page.keyboard.press("-");
  await expectStretch(page, "10..50");
  await page.getByTitle("Move right").click();
  await expectStretch(page, "30..70");
  await page.keyboard.press("0");
  await expectStretch(page, "0..100");
  await hover(page, 0);
  await page.keyboard.down("Control");
  await page.mouse.wheel(0, -120);
  await expectStretch(page, "0..61");
});

test("a chosen instant shows what was undecided then", async (t) => {
  const spec = "input n: int  output ahead = n[3, 0]";
  const page = await open(t, spec, table("n", 10, String), { options: ["--open-end"] });
  assert.equal(await steps(page, ".output path.never"), "M672 1H960V55H672Z");
  await page.locator(".surface").click({ position: await placeOf(page, 4) });
  assert.equal(await steps(page, ".output path.open"), "M192 1H480V55H192Z");
  await page.keyboard.press("ArrowLeft");
  assert.equal(await steps(page, ".output path.open"), "M96 1H384V55H96Z");
  assert.equal(await steps(page, ".input path.open"), "");
});

test("every firing is listed, and leads to its instant", async (t) => {
  const page = await open(t, 'input n: int  trigger n % 2 == 1 "odd {n}"', table("n", 120, String));
  await expectTexts(page.locator(".firings h2"), ["60 firings"]);
  await page.getByRole("button", { name: "Later" }).click();
  await page.getByRole("button", { name: "119" }).click();
  await expectTexts(page.locator(".chosen td"), ["119", "121", "n % 2 == 1", "odd 119"]);
  await page.getByRole("button", { name: "Previous firing" }).click();
  await expectTexts(page.locator(".value"), ["117", "odd 117"]);
});

test("a clock gives exact times, as in the static picture", async (t) => {
  const spec = `input at: time  input wait: duration  clock at  trigger wait > 1s "slow"`;
  const stamp = (n) => `2031-05-06T07:08:09.12345678${n + 1}Z`;
  const trace = table("at,wait", 3, (n) => `${stamp(n)},${[0.25, 120, 0][n]}`);
  for (const output of ["plot.svg", "plot.html"]) {
    const page = await open(t, spec, trace, { output });
    await expectTexts(page.locator(".tick"), [0, 1, 2].map((n) => stamp(n).slice(11, -1)));
    await expectTexts(page.locator(".date"), ["2031-05-06"]);
    const scales = ["+2e-9 s", "+0 s", "1 s", "120 s", "1 time"];
    await expectTexts(page.locator(".scale span, text.scale"), scales);
    if (output === "plot.svg") continue;
    await hover(page, 1);
    await expectTexts(page.locator(".time"), [stamp(1)]);
    await expectTexts(page.locator(".value"), [stamp(1), "2min", "slow"]);
    await expectTexts(page.locator(".firings td"), ["1", "3", stamp(1), "wait > 1s", "slow"]);
  }
});

test("text from a trace stays text", async (t) => {
  const text = "</script><img src=x onerror=console.log(1)><!--<script>&amp;";
  const spec = 'input `<i>s`: string  trigger true "{`<i>s`}"';
  const page = await open(t, spec, `${JSON.stringify({ "<i>s": text })}\n{"<i>s":["<img src=y>"]}`);
  await hover(page, 0);
  await expectTexts(page.locator(".value"), [`"${text}"`, text]);
  await expectTexts(page.locator(".label"), [`"${text}"`]);
  await expectTexts(page.locator(".firings td:last-child"), [text]);
  assert.match(await page.locator(".note").textContent(), /trace:2.*<i>s/);
  assert.equal(await page.locator("img, i").count(), 0);
});

test("an empty trace gives a page that says so", async (t) => {
  const page = await open(t, "input x: float  trigger x > 0.0", "");
  assert.match(await page.locator("header").textContent(), /0 events, 0 firings/);
});

/** Checks that the page and the static picture have the same shapes and words. */
async function expectAlike(t, spec, trace) {
  const shapes = async (output) => {
    const page = await open(t, spec, trace, { output, options: ["--open-end"] });
    const paths = page.locator("path:not(.grid, .band, [d=''])");
    const all = await paths.evaluateAll((found) =>
      found.map((it) => [it.getAttribute("class"), it.getAttribute("d")]),
    );
    const words = await page.locator(".tick, .label, .scale span, text.scale").allTextContents();
    return { paths: all, words };
  };
  const [live, still] = [await shapes("plot.html"), await shapes("plot.svg")];
  assert.deepEqual(live.words, still.words);
  const outline = ({ paths }) => paths.map(([name, d]) => `${name} ${d.replace(/[^A-Z]/g, "")}`);
  assert.deepEqual(outline(live), outline(still));
  const numbers = ({ paths }) => paths.flatMap(([, d]) => d.match(/[\d.]+/g).map(Number));
  const expected = numbers(still);
  assert(expected.length > 2000);
  numbers(live).forEach((number, n) => assert(Math.abs(number - expected[n]) < 0.21));
}

test("the page and the static picture thin and draw alike", async (t) => {
  const spec = `input n: int
    output wave = if n % 997 == 0 then 0.0 / 0.0 else sin(float(n) / 40.0)
    output some = if n % 900 < 300 then None else Some(n % 77)
    output word = "w{n / 700 % 3}"
    define risky = 9 / (n % 1500) > 1
    output flag = n[40, 0] % 501 < 200
    trigger n % 1234 == 5`;
  await expectAlike(t, spec, table("n", 5000, String));
});

test("they also place times, ticks, thresholds and episodes alike", async (t) => {
  const spec = `input at: time  input x: float  clock at  trigger x > 0.5
    every 10min { output n = x[-10min..0s].len()  trigger n == 0 }`;
  const row = (n) => `${1709400000 + n + (n > 2000 ? 3600 : 0)},${Math.sin(n / 50).toFixed(3)}`;
  await expectAlike(t, spec, table("at,x", 3000, row));
});

test("a report says first what failed, in light and dark, and its text stays text", async (t) => {
  const spec = `input note: string  input load: int
    /// The load <i>stays</i> under ten.
    trigger overload: load > 9 "{note}"
    trigger !(load < 0 -> note == "")`;
  const note = "</q><img src=x onerror=console.log(1)>\u001b[31m&amp;";
  const trace = [1, 12, 3].map((load) => JSON.stringify({ note, load })).join("\n");
  const page = await open(t, spec, trace, { output: "report.html" });
  await expectTexts(page.locator("h1"), ["1 of 2 checks failed; 1 not tested"]);
  const row = page.locator(".lola-summary tr").nth(1);
  assert.match(await row.textContent(), /^failedThe load <i>stays<\/i> under ten\./);
  await expectTexts(row.locator("q"), [note.replace("\u001b", "\\u{1b}")]);
  await expectTexts(page.locator(".fired td"), [trace.split("\n")[1]]);
  assert.match(await page.locator(".why").textContent(), /load at 1 = 12/);
  assert.equal(await page.locator("img, i, script").count(), 0);
  const papers = { light: "rgb(255, 255, 255)", dark: "rgb(22, 24, 29)" };
  for (const [colorScheme, paper] of Object.entries(papers)) {
    await page.emulateMedia({ colorScheme });
    assert.equal(await page.evaluate(() => getComputedStyle(document.body).backgroundColor), paper);
    await screenshot(page, `report ${colorScheme}`);
  }
});

test("one spike in a million events is seen and can be reached", async (t) => {
  const trace = table("x", 1_000_000, (at) => (at === 654_321 ? 99.5 : at % 7));
  const page = await open(t, 'input x: float  output hot = x > 9.0  trigger hot "at {x}"', trace);
  await expectTexts(page.locator(".scale span"), ["9", "99.5", "1 time"]);
  assert.equal(await steps(page, ".output .flips"), "M628 5H629V23H628Z");
  assert.equal(await steps(page, ".firing"), "M628 5H629V23H628Z");
  await page.getByRole("button", { name: "Next firing" }).click();
  await expectTexts(page.locator(".value"), ["99.5", "true", "at 99.5"]);
  for (let n = 0; n < 20; n++) await page.keyboard.press("+");
  await eventually(async () => assert.match(await steps(page, ".output .high"), /^M\d+ 5H/));
});
