// Markup in a node, two users at once, and links that drop.

import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { MARKED, MARKED_EVENT, MARKUP } from "../rig/cdis.js";
import { AT, YARD, holds, openForm, scenario, shows, upload, write } from "../rig/scenario.js";

const NAME = "Settings.Line(0).Name";

/** The markup is in sight as text, has made no element, and no link leads to a script. */
async function isText(page, selector) {
  await shows(page, selector, MARKUP);
  assert.equal(await page.locator("main :is(img, script, b, i), #toast *").count(), 0);
  const links = await page.locator("a").evaluateAll((all) => all.map((link) => link.getAttribute("href")));
  for (const link of links) assert.match(link, /^(#main$|\/(?!\/)|https:\/\/maker\.example\/)/);
}

scenario("markup in names and in a CDI stays text on every page", async (rig) => {
  writeFileSync(rig.path("names.csv"), `${MARKED_EVENT},"${MARKUP.replaceAll('"', '""')}"\n`);
  const node = await rig.startStandIn(MARKED);
  await rig.startWeb([...rig.link, "--names", rig.path("names.csv")]);
  const page = await rig.open("/");
  await isText(page, "#nodes a");
  await isText(page, "#findings");
  await page.click("#nodes a");
  await isText(page, "h1");
  assert.equal(await page.title(), `${MARKUP} · olcb`);
  const backup = await (await fetch(`${rig.url}/node/${node.id}/backup`)).text();
  node.space().write("<b>");
  await upload(page, "#restore", `${backup}${MARKUP}=${MARKUP}\n`);
  await shows(page, ".changes", "<b>");
  await isText(page, "#result");
  await page.click("#confirm");
  await shows(page, "#result", "Restored");

  await page.goto(`${rig.url}/node/${node.id}/settings#f1`);
  await isText(page, ".caption");
  await holds(page, 0, MARKUP);
  assert.equal(await page.locator("main a[target]").count(), 1);
  await page.selectOption("#c4", "<i>");
  await page.click("#discard");
  await page.click(".press");
  await isText(page, "#toast");
  await page.click("#f1 .listen");
  await shows(page, "#link", "Connected");
  node.report(MARKED_EVENT);
  await isText(page, "#picker-list");
  await page.keyboard.press("Escape");
  await page.click("#f1 .choose");
  await isText(page, "#picker-list");

  await page.goto(`${rig.url}/connections`);
  await isText(page, ".event");
  await isText(page, ".end");
  await page.goto(`${rig.url}/traffic`);
  await shows(page, "#link", "Connected");
  node.report(MARKED_EVENT);
  await isText(page, ".report");
});

scenario("two browsers see each other's writes, and neither overwrites in silence", async (rig) => {
  await Promise.all([rig.startNode(YARD), rig.startWeb()]);
  const [one, other] = await Promise.all([openForm(rig, YARD, AT.name), openForm(rig, YARD, AT.name)]);
  await other.fill(`#c${AT.name}`, "Mine");
  await one.fill(`#c${AT.name}`, "Ours");
  await one.selectOption(`#c${AT.atStart}`, "On");
  await write(one, "2 settings written");
  await holds(other, AT.atStart, "1");
  await holds(other, AT.name, "Mine");
  await other.getByText("Line 1").first().click();
  await write(other, "someone else has changed a setting");
  await shows(other, ".edited", 'changed this to "Ours"');
  assert.equal((await rig.settings(YARD))[NAME], "Ours");
  await write(other, "1 setting written");
  await holds(one, AT.name, "Mine");

  await one.click("#undo");
  await shows(one, "#outcome", "someone else has changed a setting");
  await one.click("#undo");
  await shows(one, "#outcome", "1 setting put back");
  const held = await rig.settings(YARD);
  assert.deepEqual([held[NAME], held["Settings.Line(0).At start"]], ["Mine", 0]);
});

scenario("another tool's change is not overwritten in silence", async (rig) => {
  await Promise.all([rig.startNode(YARD), rig.startWeb()]);
  const page = await openForm(rig, YARD, AT.name);
  await page.fill(`#c${AT.name}`, "Mine");
  await rig.olcb("config", "set", YARD.id, NAME, "Theirs");
  await write(page, "someone else has changed a setting");
  assert.equal((await rig.settings(YARD))[NAME], "Theirs");
  await page.click(".edited .revert");
  await holds(page, AT.name, "Theirs");
});

scenario(
  "edits survive a link that drops, and olcb being started again",
  async (rig) => {
    const [relay] = await Promise.all([rig.startRelay(), rig.startNode(YARD)]);
    await rig.startWeb(["--connect", relay.address], "127.0.0.3:0");
    const page = await openForm(rig, YARD, AT.name);
    await page.fill(`#c${AT.name}`, "Kept");
    relay.pull();
    await shows(page, "#link", "Link down");
    await shows(page, "#outage", "Check the cable or the hub");
    await write(page, "Your changes are still here");
    await relay.plug();
    await shows(page, "#link", "Connected");
    await write(page, "1 setting written");
    assert.equal((await rig.settings(YARD))[NAME], "Kept");

    await page.fill(`#c${AT.name}`, "Kept again");
    await rig.web.stop();
    await shows(page, "#outage", "olcb cannot be reached");
    await rig.startWeb(rig.link, new URL(rig.url).host);
    await shows(page, "#link", "Connected");
    await write(page, "1 setting written");
    assert.equal((await rig.settings(YARD))[NAME], "Kept again");
  },
  { expected: /status of 502|net::ERR_(CONNECTION_|INCOMPLETE_|EMPTY_)/ },
);

scenario(
  "a node that has gone says what to do, and its form comes when it is back",
  async (rig) => {
    const [yard] = await Promise.all([rig.startNode(YARD), rig.startWeb()]);
    const page = await rig.open(`/node/${YARD.id}`);
    await shows(page, ".heading", "Online");
    await yard.stop("SIGTERM");
    await shows(page, ".note", "The node has left the network");
    await page.goto(`${rig.url}/node/${YARD.id}/settings`);
    await shows(page, "h1", "Gone");
    await shows(page, "#settings .bad", "Check the node's power and cables");
    await rig.startNode(YARD);
    await page.getByText("Try again", { exact: true }).click();
    await holds(page, AT.nodeName, "Yard");
  },
  { expected: /status of 502/ },
);
