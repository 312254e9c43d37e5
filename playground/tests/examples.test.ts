import assert from "node:assert/strict";
import { mkdtempSync, readFileSync, readdirSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, join } from "node:path";
import { test } from "node:test";

import { EXAMPLES } from "../tools/examples";
import { ROOT } from "../tools/paths";
import { native } from "./native";
import { story } from "./visit";

test("every program of examples/ is offered", () => {
  const offered = new Set(EXAMPLES.flatMap(({ project }) => project.files.map(({ name }) => name)));
  const paths = readdirSync(join(ROOT, "examples"), { recursive: true, encoding: "utf8" });
  const programs = paths.filter((path) => /\.(model|scenario|epl|simple|tri|kal|kll)$/.test(path));
  assert.ok(programs.length >= EXAMPLES.length);
  assert.deepEqual(programs.filter((path) => !offered.has(basename(path))), []);
});

function assertSame(what: string, shown: Buffer, wanted: Buffer) {
  const at = wanted.findIndex((byte, own) => byte !== shown[own]);
  const around = (bytes: Buffer) => bytes.subarray(Math.max(at - 60, 0), at + 60);
  assert.ok(wanted.length && shown.equals(wanted), `${what} differs at ${at}:\n${around(shown)}\n${around(wanted)}`);
}

story("each example gives the native binary's output, chart and derivation", async (visit) => {
  const scratch = mkdtempSync(join(tmpdir(), "simref-"));
  for (const { folder, project } of EXAMPLES) {
    const [{ name }, isModel] = [project.files[0], project.language === "siml"];
    assert.match(await visit.pick(project.language, name), /^Done/, name);
    assert.equal(await visit.checked(), "No problems", name);
    assert.equal(await visit.page.$eval("#messages", (own) => own.textContent), "", name);
    const command = await visit.text("#command");
    assert.ok(command.startsWith(`simref eval ${name}`), command);
    assertSame(command, await visit.saved("#save-output"), native(command + (isModel ? ` --plot ${scratch}/a.svg` : ""), folder, project.input));
    if (isModel) assertSame(`${name}'s chart`, await visit.saved("#save-chart"), readFileSync(`${scratch}/a.svg`));

    if (project.format === "summary") continue;
    await visit.page.click(isModel ? "#rows tr:nth-child(4)" : "#derive");
    await visit.viewer();
    const trace = await visit.text("#trace-command");
    assertSame(trace, await visit.saved("#save-page"), native(trace, folder, project.input));
  }
  rmSync(scratch, { recursive: true });
});
