// A backup instead of a layout, and a keyboard instead of a mouse.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { SERVO } from "../rig/cdis.js";
import { AT, PANEL, YARD, download, eventOf, holds, openForm, scenario, shows, showsOnly } from "../rig/scenario.js";

/** Presses Tab until what fits `selector` has the focus. */
async function tabTo(page, selector) {
  await page.waitForSelector(selector);
  for (let presses = 0; presses < 60; presses++) {
    if (await page.evaluate((it) => document.activeElement.matches(it), selector)) return;
    await page.keyboard.press("Tab");
  }
  assert.fail(`Tab does not reach ${selector}`);
}

async function enter(page, selector) {
  await tabTo(page, selector);
  await page.keyboard.press("Enter");
}

/** The controls to which Chromium gives no name for a screen reader. */
async function unnamed(page) {
  const session = await page.context().newCDPSession(page);
  const { nodes } = await session.send("Accessibility.getFullAXTree");
  const roles = /^(button|link|textbox|searchbox|combobox|checkbox|radio|radiogroup|slider|dialog|progressbar)$/;
  const controls = nodes.filter(({ role, ignored }) => !ignored && roles.test(role.value));
  assert.ok(controls.length > 1);
  return controls.filter(({ name }) => !name?.value.trim()).map(({ role }) => role.value);
}

scenario("--from shows a backup, in which nothing can be changed", async (rig) => {
  await Promise.all([rig.startNode(YARD), rig.startNode(PANEL)]);
  await rig.olcb("event", "link", PANEL.id, "Settings.Line(0).Is on", YARD.id, "Settings.Line(0).Turn on");
  await rig.olcb("layout", "backup", rig.path("layout"));
  await rig.hub.stop();
  await rig.startWeb(["--from", rig.path("layout")]);
  const page = await rig.open("/");
  await shows(page, "#link", "Backup, read-only");
  await showsOnly(page, "tbody .badge", ["Saved", "Saved"]);
  await page.getByText("Yard", { exact: true }).click();
  await showsOnly(page, "main button", ["Back up"]);
  assert.match(readFileSync(await download(page, "#backup"), "utf8"), /^Node.Name=Yard$/m);
  await page.goto(`${rig.url}/connections`);
  await page.click(".to a");
  await holds(page, AT.turnOn, eventOf(PANEL, AT.isOn));
  await shows(page, `#f${AT.turnOn} .users`, "Sent by Panel");
  assert.equal(await page.locator("#form :is(input, select, button):not([readonly], :disabled)").count(), 0);
  await page.goto(`${rig.url}/traffic`);
  await shows(page, ".empty", "A backup has no traffic");
});

scenario("a setting is found, changed and written by keyboard alone", async (rig) => {
  await Promise.all([rig.startNode(YARD), rig.startNode(PANEL), rig.startWeb()]);
  const page = await rig.open("/");
  await shows(page, "#findings", "No mistakes");
  await showsOnly(page, "tbody a", ["Panel", "Yard"]);
  await enter(page, `a[href="/settings"]`);
  await enter(page, `a[href="/node/${YARD.id}/settings"]`);
  await enter(page, ".group .group > summary");
  await tabTo(page, `#c${AT.name}`);
  await page.keyboard.type("Siding");
  await enter(page, `#f${AT.turnOn} .choose`);
  await page.keyboard.type("panel line 1 is on");
  await showsOnly(page, "#picker-list strong", ["Panel: Line 1 / Is on"]);
  await enter(page, "#picker-list button");
  await page.waitForSelector(`#f${AT.turnOn} .choose:focus`);
  await enter(page, "#write");
  await shows(page, "#outcome:focus", "2 settings written");
  const held = await rig.settings(YARD);
  assert.equal(held["Settings.Line(0).Name"], "Siding");
  assert.equal(held["Settings.Line(0).Turn on"], eventOf(PANEL, AT.isOn));
});

scenario("the focus stays on its node while the list changes", async (rig) => {
  await Promise.all([rig.startNode(YARD), rig.startWeb()]);
  const page = await rig.open("/");
  await tabTo(page, "tbody a");
  await rig.startNode(PANEL);
  await showsOnly(page, "tbody a", ["Panel", "Yard"]);
  await showsOnly(page, ":focus", ["Yard"]);
});

scenario("every control has a name, and no page is wider than a phone", async (rig) => {
  await Promise.all([rig.startNode(YARD), rig.startStandIn(SERVO), rig.startWeb()]);
  const page = await openForm(rig, SERVO, 0, { viewport: { width: 390, height: 800 } });
  for (const [path, sign] of [
    ["/", "tbody a"],
    [`/node/${YARD.id}`, "#restart"],
    [`/node/${SERVO.id}/settings`, "#form"],
    [`/node/${YARD.id}/settings#f${AT.turnOn}`, ".choose"],
    ["/connections?all=true", ".send"],
    ["/traffic", "#tally:not(:empty)"],
  ]) {
    await page.goto(rig.url + path);
    await page.waitForSelector(sign);
    assert.deepEqual(await unnamed(page), [], path);
    assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 390, path);
  }
});
