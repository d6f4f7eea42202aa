// The list of nodes, and what is done to a node as a whole.

import assert from "node:assert/strict";
import { randomBytes } from "node:crypto";
import { readFileSync, writeFileSync } from "node:fs";
import { eventually } from "../rig/rig.js";
import { PANEL, YARD, answer, download, scenario, shows, showsOnly, upload } from "../rig/scenario.js";

const NAME = "Settings.Line(0).Name";
const row = ({ id }) => `tr[data-id="${id}"]`;

/** Starts a monitor, and gives a function that waits until `node` has announced itself. */
async function watchRestarts(rig, node) {
  const monitor = await rig.start(["monitor", "--json", ...rig.link], /^/);
  // It says nothing until it hears something.
  await eventually(async () => {
    await rig.olcb("event", "send", "02.01.0D.77.00.00.00.00");
    assert.match(monitor.log, /02.01.0D.77.00.00.00.00/);
  });
  const sign = new RegExp(`^(?=.*Initialization Complete).*${node.id}`, "m");
  return () => eventually(() => assert.match(monitor.log, sign));
}

scenario("the list shows who comes, who leaves, and who is killed without a word", async (rig) => {
  await rig.startWeb();
  const page = await rig.open("/");
  await shows(page, "#link", "Connected");
  await shows(page, ".empty", "No node has answered");
  const [yard, panel] = await Promise.all([rig.startNode(YARD), rig.startNode(PANEL)]);
  await shows(page, row(YARD), /Online\s*came at \d/);
  await showsOnly(page, "tbody a", ["Panel", "Yard"]);
  await shows(page, "#findings", "No mistakes were found");
  await page.fill("#search", "YAR");
  await showsOnly(page, "tbody a", ["Yard"]);
  await shows(page, "#tally", "1 of 2 nodes");
  await page.fill("#search", "");
  await yard.stop("SIGTERM");
  await shows(page, row(YARD), /Gone\s*left at \d/);
  await panel.stop("SIGKILL");
  await shows(page, row(PANEL), "Gone");
  await rig.startNode(YARD);
  await shows(page, row(YARD), "Online");
});

scenario("a mute node and a bootloader are shown as such, until they recover", async (rig) => {
  const [mute, loader] = await Promise.all([
    rig.startStandIn({ id: "02.01.0D.77.00.03", name: "Recovered", isMute: true }),
    rig.startStandIn({ id: "02.01.0D.77.00.04", isInBootloader: true }),
  ]);
  await rig.startWeb();
  const page = await rig.open("/");
  await shows(page, row(mute), "Not answering");
  await shows(page, row(loader), "In its bootloader");
  await shows(page, "#findings", "give it its maker's firmware");
  mute.isMute = false;
  await shows(page, row(mute), /Recovered.*Online/);
  await page.click(`${row(loader)} a`);
  await showsOnly(page, ".tasks button", ["Upgrade…", "Restart"]);
});

scenario("two nodes with one ID are shown as such", async (rig) => {
  const id = "02.01.0D.77.00.05";
  await Promise.all([rig.startStandIn({ id }), rig.startStandIn({ id, alias: 0x6ff })]);
  await rig.startWeb();
  const page = await rig.open("/");
  await shows(page, row({ id }), "Two nodes have this ID");
  await shows(page, "#findings", "unplug one");
});

scenario("a finding leads to its setting, and Read all again sees another tool's work", async (rig) => {
  await rig.startNode(YARD);
  await rig.startWeb();
  const page = await rig.open("/");
  await shows(page, "#findings", "No mistakes were found");
  await rig.olcb("config", "set", YARD.id, "Settings.Line(2).Turn on", "05.01.01.01.22.00.AB.CD");
  await page.click("#read");
  await shows(page, "#findings", "Line 3 / Turn on waits for 05.01.01.01.22.00.AB.CD, which nobody produces");
  await page.getByText("Show the setting").click();
  assert.equal(await page.inputValue(".field :focus"), "05.01.01.01.22.00.AB.CD");
});

scenario("a backup is saved, and restored only as its preview showed", async (rig) => {
  await rig.startNode(YARD);
  await rig.olcb("config", "set", YARD.id, NAME, "Süd");
  await rig.startWeb();
  const page = await rig.open(`/node/${YARD.id}`);
  const backup = readFileSync(await download(page, "#backup"), "utf8");
  assert.equal(backup, await rig.olcb("config", "backup", YARD.id, "-"));
  await upload(page, "#restore", "This is no backup.\n");
  await shows(page, "#result", "No line of this file fits");
  await rig.olcb("config", "set", YARD.id, NAME, "North");
  await upload(page, "#restore", backup);
  await showsOnly(page, ".changes td", ["Line 1 / Name", '"North"', '"Süd"']);
  await rig.olcb("config", "set", YARD.id, NAME, "West");
  await page.click("#confirm");
  await shows(page, "#result", "changed after the preview");
  assert.equal((await rig.settings(YARD))[NAME], "West");
  await page.click("#confirm");
  await shows(page, "#result", "Restored: 1 setting");
  assert.equal((await rig.settings(YARD))[NAME], "Süd");
});

scenario(
  "an upgrade asks, shows progress, and leaves the file on the node",
  async (rig) => {
    const [file, firmware] = [rig.path("firmware"), randomBytes(100_000)];
    writeFileSync(file, "old");
    const relay = await rig.startRelay();
    await rig.startNode(YARD, ["--connect", relay.address, "--firmware", file]);
    await rig.startWeb([...rig.link, "--timeout", "30"]);
    const page = await rig.open(`/node/${YARD.id}`);
    assert.match(await answer(page, () => upload(page, "#upgrade", firmware), false), /chosen.bin to Yard/);
    await answer(page, () => upload(page, "#upgrade", ""), true);
    await shows(page, "#result", "The file is empty");
    assert.equal(readFileSync(file, "utf8"), "old");
    relay.isSlow = true;
    await answer(page, () => upload(page, "#upgrade", firmware), true);
    await page.waitForSelector("#job:has-text('Sending the firmware') progress[value]");
    relay.isSlow = false;
    await shows(page, "#result .good", "bytes, and runs version");
    assert.ok(readFileSync(file).equals(firmware));
  },
  { expected: /status of 422/ },
);

scenario("a restart asks first, and reaches the node", async (rig) => {
  await Promise.all([rig.startNode(YARD), rig.startWeb()]);
  const [restarted, page] = await Promise.all([watchRestarts(rig, YARD), rig.open(`/node/${YARD.id}`)]);
  assert.match(await answer(page, () => page.click("#restart"), true), /Restart Yard\?/);
  await shows(page, "#result", "has taken the command");
  await restarted();
});

scenario("olcb web obeys Reboot, and goes on serving", async (rig) => {
  const web = { id: "02.01.0D.77.00.09" };
  await Promise.all([rig.startNode(YARD), rig.startWeb([...rig.link, "--id", web.id])]);
  const restarted = await watchRestarts(rig, web);
  await rig.olcb("restart", web.id);
  await restarted();
  const page = await rig.open(`/node/${YARD.id}/settings`);
  await page.waitForSelector("#form");
});
