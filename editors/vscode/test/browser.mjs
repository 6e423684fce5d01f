// What both tests need: the program, a browser that reaches only this machine, and patience.

import assert from "node:assert/strict";
import { mkdirSync } from "node:fs";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { chromium } from "playwright-core";

assert(process.env.LOLA, "set LOLA to the absolute path of the lola program");
export const LOLA = process.env.LOLA;

/** Only a failing test waits this long. */
export const PATIENCE_MS = Number(process.env.PATIENCE_MS ?? 90_000);

export function launch() {
  return chromium.launch({
    executablePath: process.env.CHROMIUM ?? "/usr/bin/chromium",
    args: [
      "--disable-gpu",
      "--disable-quic",
      "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    ],
  });
}

/** Repeats `check` until it stops throwing. */
export async function eventually(check) {
  const deadline = Date.now() + PATIENCE_MS;
  for (;;) {
    try {
      return await check();
    } catch (error) {
      if (Date.now() > deadline) throw error;
      await sleep(100);
    }
  }
}

/** Waits until the elements of `locator` hold these texts. */
export function expectTexts(locator, expected) {
  return eventually(async () => assert.deepEqual(await locator.allTextContents(), expected));
}

export function screenshot(page, name) {
  const folder = path.join(import.meta.dirname, "screenshots");
  mkdirSync(folder, { recursive: true });
  const file = path.join(folder, `${name.replace(/\W+/g, "-")}.png`);
  return page.screenshot({ path: file, animations: "disabled" });
}

/** The middle of an instant on a waveform, as a position within its `.surface`. */
export async function placeOf(root, instant) {
  const stretch = await root.locator(".waveform").getAttribute("data-stretch");
  const [from, to] = stretch.split("..").map(Number);
  const { width } = await root.locator(".surface").boundingBox();
  return { x: ((instant + 0.5 - from) * width) / (to - from), y: 10 };
}
