// The site's size, and the time from a first visit to its first result.

import { mkdtempSync, readFileSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { gzipSync } from "node:zlib";

import { IS_FIREFOX, launch } from "./browser";
import { DIST } from "./paths";
import { serve } from "./site";

const VISITS = 5;

const folder = mkdtempSync(join(tmpdir(), "simref-"));
let total = 0;
for (const name of readdirSync(DIST)) {
  const bytes = readFileSync(join(DIST, name));
  const packed = gzipSync(bytes, { level: 9 });
  writeFileSync(join(folder, name), bytes);
  writeFileSync(join(folder, `${name}.gz`), packed);
  total += packed.length;
  console.log(`${name}: ${bytes.length} bytes, ${packed.length} with gzip`);
}
console.log(`in all: ${(total / 1e6).toFixed(2)} MB with gzip (the aim is 1.5)`);

const { server, address } = await serve(0, folder);

/** In a new browser, so that nothing is cached. */
async function visit(megabits?: number): Promise<number> {
  const browser = await launch();
  const page = await browser.newPage();
  if (megabits) await page.emulateNetworkConditions({ download: (megabits * 1e6) / 8, upload: 1e6, latency: 40 });
  await page.goto(address);
  const seconds = await page.waitForFunction('document.querySelector("#rows tr") && performance.now() / 1000');
  const time = Number(await seconds.jsonValue());
  await browser.close();
  return time;
}

for (const megabits of IS_FIREFOX ? [undefined] : [undefined, 20]) {
  const times: number[] = [];
  while (times.length < VISITS) times.push(await visit(megabits));
  const median = times.toSorted((a, b) => a - b)[VISITS >> 1]?.toFixed(2);
  console.log(`first result ${megabits ? `at ${megabits} Mbit/s` : "locally"}: ${median} s (the aim is 2)`);
}
server.close();
rmSync(folder, { recursive: true });
