// Addresses have 32 bits here and 64 in the native binary. No result may depend on that.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, readdirSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, join } from "node:path";
import { test } from "node:test";

import { initSync, reply } from "../built/simref";
import { ROOT, SIMREF } from "../tools/paths";
import { native } from "./native";

initSync({ module: readFileSync(join(ROOT, "playground/built/simref_bg.wasm")) });

for (const [language, count] of Object.entries({ siml: 200, epl: 50, simple: 50, triangle: 50, kal: 50 })) {
  test(`generated programs of ${language} give the native results on every engine`, () => {
    const cwd = mkdtempSync(join(tmpdir(), "simref-"));
    execFileSync(SIMREF, ["generate", "--lang", language, "--count", `${count}`, "--omit", "stuck-runs,large", "-o", "."], { cwd, stdio: "pipe" });
    const text = (name?: string) => (name ? readFileSync(join(cwd, name), "utf8") : "");
    const rows = text("index.csv").trim().split("\n").slice(1);
    const all = readdirSync(cwd, { recursive: true, encoding: "utf8" });
    assert.equal(rows.length, count);
    for (const row of rows) {
      const cells = row.split(/,(?=(?:[^"]*"[^"]*")*[^"]*$)/).map((cell) => cell.replaceAll('"', ""));
      const [name, iterations, seed, , values, stdin] = cells;
      const imports = all.filter((own) => basename(own).startsWith(name.replace(/\..*/, "-")));
      const files = [name, ...imports].map((own) => ({ name: own, text: text(own) }));
      const project = { language, files, iterations, seed, input: values || text(stdin), format: "csv" };
      let wanted: Buffer | undefined;
      for (const engine of ["reference", "vm", "rules"]) {
        const output: Buffer[] = [];
        const host = { output: (bytes: Uint8Array) => output.push(Buffer.from(bytes)) };
        const { command, refusal } = JSON.parse(reply(JSON.stringify({ ask: "run", project: { ...project, engine } }), host));
        assert.equal(refusal, undefined);
        wanted ??= native(command, cwd, text(stdin));
        assert.equal(Buffer.concat(output).toString("latin1"), wanted.toString("latin1"), command);
      }
    }
    rmSync(cwd, { recursive: true });
  });
}
