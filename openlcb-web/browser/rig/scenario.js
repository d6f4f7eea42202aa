// What the tests share.

import assert from "node:assert/strict";
import { after, before, test } from "node:test";
import { Rig, eventually, launch } from "./rig.js";

export const YARD = { id: "02.01.0D.77.00.01", name: "Yard" };
export const PANEL = { id: "02.01.0D.77.00.02", name: "Panel" };
/** The places of some settings of `olcb node`, those of a line for the first. */
export const AT = { nodeName: 0, name: 2, atStart: 3, turnOff: 4, turnOn: 5, isOff: 6, isOn: 7 };

/** The Event ID with which a setting of `olcb node` starts. */
export const eventOf = ({ id }, place) => `${id}.00.0${place - AT.turnOff}`;

let browser;
before(async () => (browser = await launch()));
after(() => browser.close());

/** A test with a hub of its own. It fails if a page logs an error that does not fit `expected`. */
export function scenario(name, work, { expected } = {}) {
  test(name, async () => {
    const rig = new Rig(browser);
    try {
      await rig.startHub();
      await work(rig);
      const surprises = rig.errors.filter((error) => !expected?.test(error));
      assert.deepEqual(surprises, []);
    } catch (error) {
      console.error(rig.errors, rig.web?.log, await rig.pageTexts());
      throw error;
    } finally {
      await rig.close();
    }
  });
}

/** Waits until something that fits `selector` is in sight, with this text. */
export function shows(page, selector, text) {
  return page.locator(selector).filter({ hasText: text, visible: true }).first().waitFor();
}

/** Waits until just these texts are in sight in what fits `selector`. */
export function showsOnly(page, selector, texts) {
  const found = page.locator(selector).filter({ visible: true });
  return eventually(async () => assert.deepEqual(await found.allTextContents(), texts));
}

export function holds(page, place, value) {
  return eventually(async () => assert.equal(await page.inputValue(`#c${place}`), value));
}

/** Opens a node's form, unfolded as far as the setting at `place`. */
export async function openForm(rig, node, place = 0, options = {}) {
  const page = await rig.open(`/node/${node.id}/settings#f${place}`, options);
  await page.waitForSelector(`#f${place} :focus`);
  await shows(page, "#link", /Connected|Backup/);
  return page;
}

export async function write(page, outcome) {
  await page.click("#write");
  await shows(page, "#outcome", outcome);
}

/** Calls `press`, and answers the question that the page then asks. Returns the question. */
export async function answer(page, press, isYes) {
  const asked = page.waitForEvent("dialog").then(async (dialog) => {
    await (isYes ? dialog.accept() : dialog.dismiss());
    return dialog.message();
  });
  const [question] = await Promise.all([asked, press()]);
  return question;
}

/** Presses the button that opens a file, and gives it one. */
export async function upload(page, button, content) {
  const [chooser] = await Promise.all([page.waitForEvent("filechooser"), page.click(button)]);
  await chooser.setFiles({ name: "chosen.bin", mimeType: "application/octet-stream", buffer: Buffer.from(content) });
}

/** Presses the button that saves a file, and gives the file's path. */
export async function download(page, button) {
  const [file] = await Promise.all([page.waitForEvent("download"), page.click(button)]);
  return file.path();
}
