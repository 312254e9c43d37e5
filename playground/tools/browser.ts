// A headless browser from the PATH: Chromium, or with BROWSER=firefox Firefox.

import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";

import puppeteer, { type Browser } from "puppeteer-core";

export const IS_FIREFOX: boolean = process.env.BROWSER === "firefox";

function find(names: string[]): string {
  const folders = process.env.PATH?.split(delimiter) ?? [];
  const path = names.flatMap((name) => folders.map((folder) => join(folder, name))).find(existsSync);
  if (!path) throw new Error(`none of ${names.join(", ")} is on the PATH; install one`);
  return path;
}

export function launch(): Promise<Browser> {
  if (IS_FIREFOX) return puppeteer.launch({ browser: "firefox", executablePath: find(["firefox", "firefox-esr"]) });
  // Chromium will not start as root with its sandbox.
  const args = ["--disable-quic", "--disable-component-update", ...(process.getuid?.() === 0 ? ["--no-sandbox"] : [])];
  return puppeteer.launch({ executablePath: find(["chromium", "chromium-browser", "google-chrome"]), args });
}
