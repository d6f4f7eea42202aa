// Makes the README's picture. Usage: screenshot.js FILE

import assert from "node:assert/strict";
import { statSync, writeFileSync } from "node:fs";
import { Rig, launch } from "./rig/rig.js";

const LARGEST = 100_000;
const NAMES = `Event ID,Name
02.01.0D.51.00.01.00.00,Yard route cleared
02.01.0D.51.00.01.00.01,Yard route set
02.01.0D.51.00.01.00.04,Depot route cleared
02.01.0D.51.00.01.00.05,Depot route set
02.01.0D.51.00.03.00.00,East approach free
02.01.0D.51.00.03.00.01,East approach occupied
02.01.0D.51.00.05.00.00,Platform 1 free
02.01.0D.51.00.05.00.01,Platform 1 occupied
`;

const [file] = process.argv.slice(2);
const rig = new Rig(await launch());
try {
  writeFileSync(rig.path("names.csv"), NAMES);
  await rig.startWeb(["--sim", "--names", rig.path("names.csv")]);
  const page = await rig.open("/connections", { viewport: { width: 1100, height: 492 } });
  await page.waitForSelector("body:has(#reading[hidden]) a.end");
  // The event must stay lit, however long the picture takes.
  await page.evaluate(() => (window.setTimeout = () => 0));
  await page.getByLabel("Send Yard route set").dispatchEvent("click");
  await page.waitForSelector(".lit");
  await page.screenshot({ path: file });
  assert.ok(statSync(file).size < LARGEST, `${file} is too large`);
} finally {
  await rig.close();
  await rig.browser.close();
}
