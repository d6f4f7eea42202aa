// A node's form.

import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { LARGE, SERVO } from "../rig/cdis.js";
import { eventually } from "../rig/rig.js";
import {
  AT,
  PANEL,
  YARD,
  answer,
  eventOf,
  holds,
  openForm,
  scenario,
  shows,
  showsOnly,
  write,
} from "../rig/scenario.js";

const LINE = "Settings.Line(0)";

scenario(
  "edits are marked, checked, written together, and undone",
  async (rig) => {
    await Promise.all([rig.startNode(YARD), rig.startWeb()]);
    const before = await rig.settings(YARD);
    const page = await openForm(rig, YARD, AT.name);
    await page.fill(`#c${AT.name}`, "ü".repeat(16));
    await shows(page, ".edited .fault", "2 too long");
    await write(page, "a value needs mending");
    await page.fill(`#c${AT.name}`, "Süd");
    await shows(page, "summary", /Line 1\s*Süd/);
    await page.selectOption(`#c${AT.atStart}`, "On");
    assert.deepEqual(await page.locator(`#c${AT.atStart} option`).allTextContents(), ["Off", "On"]);
    await page.fill(`#c${AT.turnOn}`, "nonsense");
    await shows(page, "#tally", "3 changes not yet written, 1 to mend");
    await page.click(`#f${AT.turnOn} .revert`);
    await write(page, "2 settings written and read back");
    assert.deepEqual(await rig.settings(YARD), { ...before, [`${LINE}.Name`]: "Süd", [`${LINE}.At start`]: 1 });
    await showsOnly(page, ".edited", []);
    await page.click("#undo");
    await shows(page, "#outcome", "2 settings put back");
    await holds(page, AT.name, "");
    assert.deepEqual(await rig.settings(YARD), before);
    await page.fill(`#c${AT.nodeName}`, "Goods yard");
    await write(page, "1 setting written");
    await shows(page, "h1", "Goods yard");
  },
  { expected: /status of 422/ },
);

scenario("leaving with unsaved edits asks, and without them does not", async (rig) => {
  await Promise.all([rig.startNode(YARD), rig.startWeb()]);
  const page = await openForm(rig, YARD, AT.name);
  await page.click(`#c${AT.name}`);
  await page.keyboard.type("Siding");
  await answer(page, () => page.click("nav >> text=Traffic", { noWaitAfter: true }), false);
  await holds(page, AT.name, "Siding");
  await page.click("#discard");
  await holds(page, AT.name, "");
  page.on("dialog", (dialog) => rig.errors.push(`asked: ${dialog.type()}`));
  await page.click("nav >> text=Traffic");
  await shows(page, "h1", "Traffic");
});

scenario("limits and hints shape the controls", async (rig) => {
  const [servo] = await Promise.all([rig.startStandIn(SERVO), rig.startWeb()]);
  const page = await openForm(rig, SERVO);
  await shows(page, "#f0", "10 to 500, usually 100");
  for (const [label, text, fault] of [
    ["Speed", "501", "from 10 to 500"],
    ["Speed", "1,5", "whole number"],
    ["Gain", "2.5", "from 0.0 to 2.0"],
    ["Gain", "1,5", "with a point"],
  ]) {
    await page.getByLabel(label).fill(text);
    await shows(page, ".fault", fault);
  }
  await page.getByLabel("Speed").fill("0x1F4");
  await page.getByLabel("Gain").fill("1.5");
  await page.getByLabel("Offset").fill("-2");
  await page.getByRole("radio", { name: "Gate" }).check();
  await page.getByRole("checkbox", { name: "Reversed" }).check();
  await page.getByRole("slider", { name: "Trim" }).fill("-3");
  assert.equal(await page.getByLabel("Password").isVisible(), false);
  await write(page, "6 settings written");
  assert.equal(servo.space().toString("hex", 0, 14), "01f4000201fd3fc00000c0000000");
  await holds(page, 0, "500");
  await page.click("#undo");
  await shows(page, "#outcome", "6 settings put back");
  assert.equal(servo.space().toString("hex", 0, 14), "0064000000000000000000000000");
  assert.equal(await page.getByRole("radio", { name: "Turnout" }).isChecked(), true);
});

scenario("live values, actions and immediate sliders need no Write", async (rig) => {
  const [servo] = await Promise.all([rig.startStandIn(SERVO), rig.startWeb()]);
  const page = await openForm(rig, SERVO);
  const sweep = () => page.getByText("Sweep").click();
  assert.equal(await answer(page, sweep, false), "Is the track clear?");
  await answer(page, sweep, true);
  await shows(page, "#toast", "Done: Sweep");
  assert.deepEqual(servo.writes, [[SERVO.at.sweep, 7]]);
  // The later moves come while the first is being written.
  const moved = new Promise((resolve) => (servo.release = resolve));
  servo.beforeWrite = () => moved;
  for (const angle of ["30", "60", "90"]) await page.getByRole("slider", { name: "Angle" }).fill(angle);
  servo.release();
  await eventually(() => assert.equal(servo.space()[SERVO.at.angle], 90));
  const heat = page.getByLabel("Temperature");
  await heat.scrollIntoViewIfNeeded();
  assert.equal(await heat.isEditable(), false);
  servo.space()[SERVO.at.heat] = 41;
  await eventually(async () => assert.equal(await heat.inputValue(), "41"));
  await showsOnly(page, ".edited", []);
});

scenario("a setting that the node refuses stays an edit, and the others are written", async (rig) => {
  const [servo] = await Promise.all([rig.startStandIn(SERVO), rig.startWeb()]);
  servo.locked.add(SERVO.at.speed);
  const page = await openForm(rig, SERVO);
  await page.getByLabel("Speed").fill("200");
  await page.getByLabel("Reversed").check();
  await write(page, /1 setting written.*Cannot write Servo.Speed/);
  await showsOnly(page, ".edited label", ["Speed"]);
  assert.deepEqual(servo.writes, [[SERVO.at.reversed, 1]]);
});

scenario("a search finds settings by their groups and the user's descriptions", async (rig) => {
  const prepare = (node) => node.space().write("Goods shed", 128);
  await Promise.all([rig.startStandIn({ ...LARGE, prepare }), rig.startWeb()]);
  const page = await openForm(rig, LARGE);
  assert.equal(await page.locator(".field").count(), LARGE.fields);
  const unfolded = await page.locator("details[open]").count();
  await page.fill("#search", "shed output");
  await showsOnly(page, "summary", ["Ports", "Line 1Goods shed"]);
  await showsOnly(page, ".field label", ["Output"]);
  await page.fill("#search", "logic 3 operation");
  await showsOnly(page, "summary", ["Conditionals", "Logic 3"]);
  await page.fill("#search", "line 4 command 2");
  await showsOnly(page, "summary", ["Ports", "Line 4", "Command 2"]);
  await page.fill("#search", "(no [such");
  await shows(page, "#nothing", "No setting has these words");
  await page.fill("#search", "");
  await eventually(async () => assert.equal(await page.locator("details[open]").count(), unfolded));
});

scenario("an Event ID is chosen, heard or named, and shows who else uses it", async (rig) => {
  const [isOn, isOff] = [eventOf(PANEL, AT.isOn), eventOf(PANEL, AT.isOff)];
  writeFileSync(rig.path("names.csv"), `${isOn},Route set\n05.01.01.01.22.00.00.01,Night\n`);
  await Promise.all([rig.startNode(YARD), rig.startNode(PANEL)]);
  await rig.startWeb([...rig.link, "--names", rig.path("names.csv")]);
  await shows(await rig.open("/"), "#findings", "No mistakes");
  const page = await openForm(rig, YARD, AT.turnOff);
  await page.click(`#f${AT.turnOff} .choose`);
  await page.fill("#picker-search", "panel line 1 is off");
  await showsOnly(page, "#picker-list strong", ["Panel: Line 1 / Is off"]);
  await page.click("#picker-list button");
  await shows(page, `#f${AT.turnOff} .users`, "Sent by Panel: Line 1 / Is off");
  await page.click(`#f${AT.turnOn} .listen`);
  await shows(page, "#picker", "Nothing has been heard yet");
  // The panel's line switches, and it reports that as a button would.
  await rig.olcb("event", "send", eventOf(PANEL, AT.turnOn));
  await page.locator("#picker-list button", { hasText: "Route set" }).click();
  await page.fill(`#c${AT.isOn}`, "Night");
  await write(page, "3 settings written");
  await holds(page, AT.isOn, "05.01.01.01.22.00.00.01");
  await shows(page, `#f${AT.turnOn} .users`, /Route set\s*Sent by Panel/);
  const held = await rig.settings(YARD);
  const events = ["Turn off", "Turn on", "Is on"].map((name) => held[`${LINE}.${name}`]);
  assert.deepEqual(events, [isOff, isOn, "05.01.01.01.22.00.00.01"]);
});
