// Builds the site into `dist/`. Its files are named by their contents, so a cache never mixes two builds.

import { spawn } from "node:child_process";
import { createHash } from "node:crypto";
import { once } from "node:events";
import { mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";

import { buildSync } from "esbuild";

import type { Language } from "../src/catalogue";
import { EXAMPLES, amendments, read } from "./examples";
import { DIST, ROOT } from "./paths";

const BUILT = join(ROOT, "playground/built");
const TARGET = join(ROOT, "target/playground");
const TRIPLE = "wasm32-unknown-unknown";

async function cargo(words: string[], fix: string): Promise<void> {
  const child = spawn("cargo", words, { cwd: ROOT, stdio: "inherit" });
  const [status] = await once(child, "close").catch(() => ["not found"]);
  if (status === 0) return;
  console.error(`error: cargo has failed (${status})\nhelp: ${fix}`);
  process.exit(1);
}

async function compile(): Promise<void> {
  const library = ["--locked", "-p", "simref-playground", "--profile", "wasm", "--target", TRIPLE, "--target-dir", TARGET];
  const glue = ["--locked", "-p", "simref-glue", "--example", "glue", "--target-dir", join(TARGET, "glue")];
  const fix = `the build needs Rust with its target for WebAssembly: rustup target add ${TRIPLE}`;
  await Promise.all([cargo(["build", ...library], fix), cargo(["build", ...glue], fix)]);
  await cargo(["run", ...glue, "--", join(TARGET, TRIPLE, "wasm/simref_playground.wasm"), BUILT], fix);
}

/** Gives the file's name. */
function publish(name: string, contents: Uint8Array): string {
  const own = name.replace(".", `-${createHash("sha256").update(contents).digest("hex").slice(0, 10)}.`);
  writeFileSync(join(DIST, own), contents);
  return own;
}

function bundle(source: string, name: string, constants: Record<string, unknown> = {}): string {
  const define = Object.fromEntries(Object.entries(constants).map(([key, value]) => [key, JSON.stringify(value)]));
  const entryPoints = [join(ROOT, "playground/src", source)];
  const { outputFiles } = buildSync({ entryPoints, define, bundle: true, minify: true, charset: "utf8", write: false });
  return publish(name, Buffer.concat(outputFiles.map((file) => file.contents)));
}

await compile();
const wasm = readFileSync(join(BUILT, "simref_bg.wasm"));
const library: typeof import("../built/simref") = await import(pathToFileURL(join(BUILT, "simref.js")).href);
library.initSync({ module: wasm });

function ask<Reply>(request: object): Reply {
  return JSON.parse(library.reply(JSON.stringify(request), {}));
}

const languages = ask<Language[]>({ ask: "languages" }).map((own) => {
  const { patterns } = JSON.parse(read("editors/vscode/syntaxes", `${own.key}.json`));
  return Object.assign(own, { patterns, amendments: amendments(own.key) });
});
const examples = EXAMPLES.map(({ project }) => project);

// A frame inherits the page's policy, which allows the viewer's script and no other that is inline.
const { page } = ask<{ page: string }>({ ask: "derive", project: examples[0], object: "Commuter:0", iteration: 1 });
const viewer = page.slice(page.lastIndexOf("<script>") + "<script>".length, page.lastIndexOf("</script>"));

rmSync(DIST, { recursive: true, force: true });
mkdirSync(DIST);
const FILES = { wasm: publish("simref.wasm", wasm), worker: bundle("worker.ts", "worker.js") };
const parts: Record<string, string> = {
  wasm: FILES.wasm,
  main: bundle("main.ts", "main.js", { FILES, CATALOGUE: { languages, examples } }),
  style: bundle("style.css", "style.css"),
  viewer: `sha256-${createHash("sha256").update(viewer.replaceAll("\r\n", "\n")).digest("base64")}`,
};
const html = read("playground/src/index.html").replace(/{{(\w+)}}/g, (_, name: string) => parts[name] ?? "");
writeFileSync(join(DIST, "index.html"), html);
console.log(`The site is in ${DIST}`);
