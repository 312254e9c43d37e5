import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";

import { SIMREF } from "../tools/paths";

/** Runs a command as the page shows it, and gives its output. */
export function native(command: string, cwd: string, input = "") {
  const ran = spawnSync("sh", ["-c", command.replace(/^simref/, '"$0"'), SIMREF], { cwd, input, maxBuffer: 1 << 28 });
  assert.ok(ran.status === 0 || ran.status === 3, `${command}: ${ran.stderr}`);
  return ran.stdout;
}
