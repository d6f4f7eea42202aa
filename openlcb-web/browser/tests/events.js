// The connections and the traffic.

import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { eventually } from "../rig/rig.js";
import { AT, PANEL, YARD, download, eventOf, scenario, shows, showsOnly } from "../rig/scenario.js";

const TURN_ON = "Settings.Line(0).Turn on";
const [ROUTE_SET, LAMP_LIT] = [eventOf(PANEL, AT.isOn), eventOf(YARD, AT.isOn)];
const row = (event) => `[data-first="${event}"]`;

async function startLayout(rig) {
  writeFileSync(rig.path("names.csv"), `${ROUTE_SET},Route set\n${LAMP_LIT},Lamp lit\n`);
  await Promise.all([rig.startNode(YARD), rig.startNode(PANEL)]);
  await rig.startWeb([...rig.link, "--names", rig.path("names.csv")]);
}

async function pick(page, step, words) {
  await shows(page, "#picker-title", `${step} of 2`);
  await page.fill("#picker-search", words);
  await eventually(async () => assert.equal(await page.locator("#picker-list button").count(), 1));
  await page.click("#picker-list button");
}

async function link(page) {
  await page.click("#join");
  await pick(page, 1, "panel line 1 is on");
  await pick(page, 2, "yard line 1 turn on");
}

scenario("two settings are linked, and the event is sent, lit, filtered and followed", async (rig) => {
  await startLayout(rig);
  const page = await rig.open("/connections");
  await showsOnly(page, ".event strong", ["Lamp lit", "Route set"]);
  await link(page);
  await shows(page, "#toast", "Linked");
  assert.equal((await rig.settings(YARD))[TURN_ON], ROUTE_SET);
  await showsOnly(page, `${row(ROUTE_SET)} .end`, ["PanelLine 1 / Is on", "YardLine 1 / Turn on"]);

  // The glow may come and go between two looks of ours.
  await page.evaluate(() => {
    window.lit = new Set();
    const note = () => document.querySelectorAll(".lit").forEach((it) => window.lit.add(it.dataset.first));
    new MutationObserver(note).observe(document.body, { subtree: true, attributes: true });
  });
  await page.getByLabel("Send Route set").click();
  // Only the yard's node reports the second, and only when it has heard the first.
  await page.waitForFunction((events) => events.every((it) => window.lit.has(it)), [ROUTE_SET, LAMP_LIT]);
  await showsOnly(page, ".lit", []);

  await page.fill("#search", "lamp");
  await showsOnly(page, ".event strong", ["Lamp lit"]);
  await page.fill("#search", "");
  await page.selectOption("#node", "Panel");
  await showsOnly(page, ".event code", [ROUTE_SET]);
  await page.check("#all");
  await shows(page, "#connections", "16 events");
  await page.click(`${row(ROUTE_SET)} .to a`);
  assert.equal(await page.inputValue(`#f${AT.turnOn} :focus`), ROUTE_SET);
  await page.goBack();
  await shows(page, "#connections", "16 events");
});

scenario("a link does not replace what another tool has just set, unless it is tried again", async (rig) => {
  await startLayout(rig);
  const page = await rig.open("/connections");
  await showsOnly(page, ".event strong", ["Lamp lit", "Route set"]);
  await rig.olcb("config", "set", YARD.id, TURN_ON, "05.01.01.01.22.00.AB.CD");
  await link(page);
  await shows(page, "#toast", "Someone else has changed that setting");
  await shows(page, ".event", "05.01.01.01.22.00.AB.CD");
  await link(page);
  await shows(page, "#toast", "Linked");
  assert.equal((await rig.settings(YARD))[TURN_ON], ROUTE_SET);
});

scenario("the traffic has names, and is filtered, paused and saved", async (rig) => {
  await startLayout(rig);
  await shows(await rig.open("/"), "#findings", "No mistakes");
  const [page, witness] = [await rig.open("/traffic"), await rig.open("/traffic")];
  await page.check("#events");
  await shows(page, "#tally", "Nothing has been heard that fits");
  await rig.olcb("event", "send", eventOf(PANEL, AT.turnOn));
  await shows(page, ".report", /Panel.*Route set/);
  await page.click("#pause");
  await rig.olcb("event", "send", eventOf(YARD, AT.turnOn));
  await shows(witness, ".report", "Lamp lit");
  await page.fill("#search", "lamp");
  await showsOnly(page, "#messages tr", []);
  await page.getByText("Resume").click();
  await showsOnly(page, "#messages strong", ["Lamp lit"]);
  assert.match(readFileSync(await download(page, "#save"), "utf8"), /^[\d:.]+\tYard\t.*Lamp lit.*\n$/);
  const decoded = await rig.offline("decode", await download(page, "#record"), "--json");
  const messages = decoded
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line));
  const reports = messages.filter(({ mti }) => mti === 0x05b4).map(({ event_id }) => event_id);
  assert.deepEqual(reports, [eventOf(PANEL, AT.turnOn), ROUTE_SET, eventOf(YARD, AT.turnOn), LAMP_LIT]);
  await page.click("#clear");
  await showsOnly(page, "#messages tr", []);
});
