// The search for an exercise meets programs that recurse deeply, and a worker's stack is small.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { setFlagsFromString } from "node:v8";

import { initSync, reply } from "../built/simref";
import { ROOT } from "../tools/paths";

initSync({ module: readFileSync(join(ROOT, "playground/built/simref_bg.wasm")) });
setFlagsFromString("--stack-size=300");

for (const [language, extension] of Object.entries({ siml: "model", epl: "epl", simple: "simple", triangle: "tri", kal: "kal" })) {
  test(`each rule of ${language} has exercises, within a third of Node's stack`, () => {
    const project = { language, files: [{ name: `unused.${extension}`, text: "" }] };
    const ask = (request: object) => JSON.parse(reply(JSON.stringify({ project, ...request }), {}));
    let seed = 0;
    for (let round = 0; round < 4; round++) {
      for (const { name, hasExercises } of ask({ ask: "book" }).rules) {
        assert.equal(hasExercises, name !== "lookup", name);
        if (!hasExercises) continue;
        const { exercise, refusal } = ask({ ask: "exercise", rule: name, blanks: "values", seed: seed++ });
        assert.ok(exercise?.includes(` by ${name}`), refusal);
      }
    }
  });
}
