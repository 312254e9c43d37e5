// A visit to the built site. Every one fails on an uncaught error, or a request to anywhere else.

import assert from "node:assert/strict";
import { after, test } from "node:test";

import type { Frame, KeyInput, Page } from "puppeteer-core";

import { launch } from "../tools/browser";
import { serve } from "../tools/site";

const browser = await launch();
export const { server, address } = await serve(0);
after(async () => {
  await browser.close();
  server.close();
});

export class Visit {
  constructor(readonly page: Page) {}

  async open(link = address) {
    await this.page.goto(link);
    return this.settled();
  }

  text(selector: string) {
    return this.page.$eval(selector, (own) => (own as HTMLElement).innerText);
  }

  async until(selector: string, pattern: RegExp, within: Page | Frame = this.page) {
    const has = (own: string, source: string) => new RegExp(source).test(document.querySelector(own)?.textContent ?? "");
    await within.waitForFunction(has, { timeout: 60_000, polling: 20 }, selector, pattern.source).catch(async () => {
      assert.fail(`${selector} lacks ${pattern}: ${await within.$eval(selector, (own) => own.textContent)}`);
    });
  }

  /** Gives the status, once nothing runs. */
  async settled() {
    await this.until("#status", /[^…]$/);
    return this.text("#status");
  }

  /** Gives the summary, once the text on show is checked. */
  async checked() {
    await this.page.waitForSelector('#problems[aria-busy="false"]');
    return this.text("#summary");
  }

  async pick(language: string, example?: string) {
    await this.page.select("#language", language);
    if (example) await this.page.select("#example", example);
    return this.settled();
  }

  async chord(modifier: KeyInput, key: KeyInput) {
    await this.page.keyboard.down(modifier);
    await this.page.keyboard.press(key);
    await this.page.keyboard.up(modifier);
  }

  /** Pastes over the whole text. */
  async write(text: string) {
    await this.page.focus(".cm-content");
    await this.chord("Control", "a");
    await this.page.$eval(".cm-content", (own, pasted) => {
      const clipboardData = new DataTransfer();
      clipboardData.setData("text/plain", pasted);
      own.dispatchEvent(Object.defineProperty(new Event("paste", { bubbles: true }), "clipboardData", { value: clipboardData }));
    }, text);
  }

  async fill(name: string, text: string) {
    await this.page.focus(`[name=${name}]`);
    await this.chord("Control", "a");
    await this.page.keyboard.type(text);
  }

  async run() {
    await this.page.click("#run");
    return this.settled();
  }

  /** What a link to save something gives. */
  async saved(id: string) {
    const url = await this.page.$eval(id, async (own) => {
      const [reader, blob] = [new FileReader(), await (await fetch((own as HTMLAnchorElement).href)).blob()];
      await new Promise((resolve) => Object.assign(reader, { onload: resolve }).readAsDataURL(blob));
      return reader.result as string;
    });
    return Buffer.from(url.slice(url.indexOf(",") + 1), "base64");
  }

  async viewer() {
    const frame = await (await this.page.waitForSelector("iframe"))!.contentFrame();
    await this.until("#count", /\d/, frame!);
    return frame!;
  }

  async link() {
    await this.page.click("#share");
    await this.until("#status", /[Ll]ink/);
    return this.page.evaluate(() => location.href);
  }
}

/** Each has a browser profile of its own. */
export async function visiting<T>(act: (visit: Visit) => Promise<T>) {
  const context = await browser.createBrowserContext();
  const [page, faults] = [await context.newPage(), [] as string[]];
  await page.setViewport({ width: 1280, height: 800 });
  page.on("pageerror", (error) => faults.push(String(error)));
  page.on("console", (said) => said.type() === "error" && faults.push(said.text()));
  page.on("request", (request) => {
    const url = request.url().replace(/^blob:/, "");
    if (!url.startsWith(address) && !url.startsWith("data:")) faults.push(url);
  });
  try {
    const result = await act(new Visit(page));
    assert.deepEqual(faults, []);
    return result;
  } finally {
    await context.close();
  }
}

export function story(name: string, act: (visit: Visit) => Promise<void>) {
  test(name, () => visiting(async (visit) => visit.open().then(() => act(visit))));
}
