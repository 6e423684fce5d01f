// The packaged extension and the real language server, in VS Code. Each step builds on the last.

import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import path from "node:path";
import { after, before, test } from "node:test";

import { PATIENCE_MS, eventually, expectTexts, launch, placeOf, screenshot } from "./browser.mjs";
import { startCodeServer } from "./code-server.mjs";

const WIDTH = 1600;

let code, browser, page;
let hasFailed = false;

before(async () => {
  code = await startCodeServer();
  browser = await launch();
  page = await browser.newPage({ viewport: { width: WIDTH, height: 560 } });
  page.setDefaultTimeout(PATIENCE_MS);
  await page.goto(code.address);
});

after(async () => {
  await browser?.close();
  await code?.stop();
});

function step(name, body) {
  test(name, async (t) => {
    if (hasFailed) return t.skip("an earlier step failed");
    hasFailed = true;
    await body().finally(() => screenshot(page, name));
    hasFailed = false;
  });
}

const line = (pattern) => page.locator(".view-line").filter({ hasText: pattern });
const expectStatus = (text) => page.locator(".statusbar-item").filter({ hasText: text }).waitFor();

/** Types into the open quick input, and takes the entry with this label. */
async function pick(typed, label = typed) {
  await page.locator(".quick-input-box input").fill(typed);
  await page.locator(".quick-input-list").getByText(label, { exact: true }).first().click();
}

async function command(title) {
  await page.keyboard.press("F1");
  await pick(`>${title}`, title);
}

async function goToEnd() {
  await line(/^trigger\sstays_hot/).click({ position: { x: 5, y: 5 } });
  await page.keyboard.press("Control+End");
}

/** A webview is a frame within a frame. */
function panel(selector) {
  return eventually(async () => {
    for (const frame of page.frames()) {
      if (frame !== page.mainFrame() && (await frame.locator(selector).count())) return frame;
    }
    throw new Error(`no panel shows ${selector}`);
  });
}

step("the trace beside the file gives inline verdicts", async () => {
  await expectStatus("boiler.csv: instant 0 of 0..31");
  await line(/^input\stemperature.*62\.0/).waitFor();
  await line(/^define\shot.*false/).waitFor();
  await command("View: Close Primary Side Bar");
});

step("the grammar tells keywords, comments and strings apart", async () => {
  await eventually(async () => {
    const tokens = [/^enum$/, /^\/\/\/\sOf/, /°C\son\s$/, /^80\.0$/];
    const colourOf = (text) =>
      page
        .locator(".view-line span span", { hasText: text })
        .first()
        .evaluate((token) => getComputedStyle(token).color);
    assert.equal(new Set(await Promise.all(tokens.map(colourOf))).size, tokens.length);
  });
});

step("verdicts change on a step", async () => {
  await goToEnd();
  await page.keyboard.press("Control+Alt+.");
  await expectStatus("instant 1 of");
  await line(/^output\srise.*\s2\.5\s/).waitFor();
  await page.keyboard.press("Control+Alt+Shift+.");
  await expectStatus("instant 16 of");
  await line(/^define\shot.*true/).waitFor();
});

step("a verdict says why it has its value", async () => {
  const verdict = line(/^define\shot/).getByText(/▸\strue/);
  await eventually(async () => {
    await page.mouse.move(0, 0);
    await verdict.hover();
    const hover = page.locator(".monaco-hover", { hasText: /temperature\sat\s16\s=\s81\.5/ });
    await hover.waitFor({ timeout: 3000 });
  });
  await page.mouse.move(0, 0);
  await goToEnd();
});

step("a diagnostic comes, and the verdicts stay as stale", async () => {
  await page.keyboard.type("output check = temperatur");
  await page.locator(".squiggly-error").waitFor();
  await line(/^define\shot.*true.*\(stale\)/).waitFor();
});

step("a completion is offered", async () => {
  await page.keyboard.press("Control+Space");
  await page.locator(".suggest-widget .focused", { hasText: "temperature" }).waitFor();
});

step("the diagnostic goes", async () => {
  await page.keyboard.press("Tab");
  await line(/^output\scheck.*temperature.*81\.5/).waitFor();
  await page.locator(".squiggly-error").waitFor({ state: "detached" });
});

step("a hover shows the type and the documentation", async () => {
  await page.keyboard.press("ArrowLeft");
  await command("Show or Focus Hover");
  await page.locator(".monaco-hover", { hasText: /float.*in degrees Celsius/s }).waitFor();
});

step("the waveform follows the instant and chooses it", async () => {
  await page.keyboard.press("Escape");
  await command("File: Revert File");
  await command("Lola: Show Waveform");
  const waveform = await panel(".lane");
  const names = ["temperature", "burner", "hot", "rise", "cools", "stays_hot"];
  await expectTexts(waveform.locator(".name"), names);
  await eventually(async () => assert((await waveform.evaluate(() => innerWidth)) <= WIDTH / 2));
  await command("Lola: Step Back");
  await expectTexts(waveform.locator(".place"), ["instant 15, line 17"]);

  await eventually(async () => {
    await waveform.locator(".surface").click({ position: await placeOf(waveform, 18) });
    assert.match(await waveform.locator(".place").textContent(), /^instant 18,/);
  });
  await expectStatus("instant 18 of");
  await page.mouse.move(WIDTH / 2, 15);
  const values = ["88.0", "Full", "true", "3.0", "false", "88 °C on Full"];
  await expectTexts(waveform.locator(".value"), values);
  await waveform.locator(".output path.open:not([d=''])").waitFor();
  await line(/^input\stemperature.*88\.0/).waitFor();
  await page.locator(".codelens-decoration", { hasText: /instant\s18\s/ }).waitFor();
  await page.locator(".codelens-decoration", { hasText: /failed:\s1\sepisode.*at\s16.*previous/ }).waitFor();
});

step("the graph follows the text", async () => {
  await goToEnd();
  await command("Lola: Show Dependency Graph");
  const graph = await panel(".node");
  await expectTexts(graph.locator(".node.output text"), ["rise", "cools"]);
  await graph.locator(".edge text", { hasText: "-1" }).first().waitFor();
  await screenshot(page, "the graph");
  await goToEnd();
  await page.keyboard.insertText('input `<img src=x>`: string\ntrigger true "{`<img src=x>`}"');
  await graph.locator(".node.input text", { hasText: "<img src=x>" }).waitFor();
  assert.equal(await graph.locator("img").count(), 0);
});

step("a chosen trace is shown, and its text stays text", async () => {
  const event = { temperature: 1, burner: "Off", "<img src=x>": "<img src=y>" };
  writeFileSync(path.join(code.folder, "other.jsonl"), JSON.stringify(event));
  await command("Lola: Choose Trace...");
  await pick("other.jsonl");
  await expectStatus("other.jsonl: instant 0 of 0..0");
  await command("Lola: Show Waveform");
  const waveform = await panel(".lane");
  await expectTexts(waveform.locator(".input .value"), ["1.0", "Off", '"<img src=y>"']);
  await expectTexts(waveform.locator(".trigger .value"), ["", "<img src=y>"]);
  assert.equal(await waveform.locator("img").count(), 0);
});

step("the test view lists the tests, and runs them", async () => {
  await command("Testing: Focus on Test Explorer View");
  const row = (label) => page.locator(`.test-explorer .monaco-list-row[aria-label^="${label}"]`);
  await row("checks.lola").waitFor();
  await command("Test: Run All Tests");
  await row("five is high (Failed)").waitFor();
  await page.getByText("1/2").first().waitFor();
});

step("a missing program is explained", async () => {
  await command("Preferences: Open Workspace Settings (JSON)");
  // The tab is there before its editor takes keys.
  await line(/^\{$/).click();
  await page.keyboard.press("Control+A");
  await page.keyboard.insertText('{ "lola.path": "bin/missing" }');
  await line(/bin\/missing/).waitFor();
  await page.keyboard.press("Control+S");
  const toast = page.locator(".notification-toast", { hasText: 'Cannot run "bin/missing"' });
  await toast.getByRole("button", { name: "Open Settings" }).waitFor();
});
