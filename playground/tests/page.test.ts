import assert from "node:assert/strict";
import { test } from "node:test";
import { deflateSync } from "node:zlib";

import { IS_FIREFOX } from "../tools/browser";
import { read } from "../tools/examples";
import { type Visit, address, story, visiting } from "./visit";

function model(body: string, definitions = "") {
  return `${definitions}\ntype T { watched int n = 0; void iterate(int t) { ${body} } }\ncreate 1 of T();`;
}

function linkTo(project: object, more = "") {
  return `${address}#v=1${more}&program=${deflateSync(JSON.stringify(project)).toString("base64url")}`;
}

async function lastCell(visit: Visit) {
  return visit.text("#rows tr:last-child td:last-child");
}

story("a mistake is shown as it is typed, and a button mends it", async (visit) => {
  await visit.write("/* 😀 */ int price = 1;\n");
  await visit.page.keyboard.type("/* 😀 */ int x = prise;");
  assert.equal(await visit.checked(), "1 problem");
  assert.equal(await visit.text(".cm-lintRange-error"), "prise");
  assert.match(await visit.text("#remarks"), /Line 2\s+there is no variable `prise` here\nnote: \[T-var\] does not apply\nhelp: did you mean `price`\?/);
  assert.equal(await visit.run(), "Failed");
  assert.match(await visit.text("#messages"), /error\[unknown-variable\].*\n.*commuters.model:2:17/);
  await visit.page.click("#remarks button:last-child");
  assert.equal(await visit.checked(), "No problems");
  await visit.run();
  assert.equal(await lastCell(visit), "1");
});

story("a link carries the program, the seed and the step", async (visit) => {
  await visit.write(model("n = 1 ... 1000000;"));
  await visit.fill("seed", "18446744073709551615");
  await visit.run();
  const drawn = await visit.text("#rows");
  await visit.page.click("#rows tr:nth-child(3)");
  const viewer = await visit.viewer();
  await viewer.click("#next");
  await viewer.click("#next");
  await visit.page.waitForFunction(() => location.hash.includes("step=3"));
  const link = await visit.link();
  assert.match(link, /#v=1&seed=18446744073709551615&object=T%3A0&iteration=3&step=3&program=[\w-]+$/);
  await visiting(async (other) => {
    await other.open(link);
    await other.until("#count", /^3 \//, await other.viewer());
    assert.equal(await other.text("#subject"), "T:0 in iteration 3");
    assert.equal(await other.text("#rows"), drawn);
  });
});

test("a link of version 1 still opens", () =>
  visiting(async (visit) => {
    await visit.open(address + read("playground/tests/version-1.link").trim());
    await visit.until("#count", /^5 \//, await visit.viewer());
    assert.equal(await visit.text("#command"), "simref eval die.model -n 2 --seed 7 --format csv");
    assert.equal(await lastCell(visit), "5");
  }));

test("a link's text stays text", () =>
  visiting(async (visit) => {
    const markup = `</script><img src="/x" onerror="document.title='run'">`;
    const files = [{ name: `${markup}.model`, text: `// ${markup}\n${model("n = 1;")}` }];
    await visit.open(linkTo({ language: "siml", files, format: markup, engine: markup }, "&step=1"));
    const viewer = await visit.viewer();
    assert.equal(await visit.text("#tab-0"), files[0].name);
    assert.equal(await viewer.evaluate(() => origin), "null");
    assert.deepEqual(await visit.page.$$eval("img", (all) => all.map((own) => own.id)), ["chart"]);
    assert.equal(await visit.page.title(), "simref playground");
  }));

story("a link that cannot be read says why, and costs no text", async (visit) => {
  await visit.write("int mine = 1;");
  const files = [{ name: "a.model", text: "" }];
  for (const [link, why] of [
    [linkTo({ files }).slice(0, -9), /cut short/],
    [linkTo({ files }).replace("v=1", "v=2"), /later playground/],
    [linkTo({ files: [] }), /no program/],
    [linkTo({ files, rules: 1 }), /not text/],
    [linkTo({ files }, "&step=x"), /step is not a number/],
    [linkTo({ files, rules: " ".repeat(5 << 20) }), /more than 4 MiB/],
  ] as const) {
    await visit.page.evaluate((own) => void (location.href = own), link);
    await visit.until("#notice", why);
    assert.equal(await visit.text(".cm-content"), "int mine = 1;");
  }
});

story("no text is lost to a reload, or to another example", async (visit) => {
  await visit.write("int mine = 1;");
  await visit.page.keyboard.type(" // at once");
  await visit.page.reload();
  await visit.settled();
  assert.equal(await visit.text(".cm-content"), "int mine = 1; // at once");
  await visit.pick("epl");
  await visit.page.reload();
  await visit.pick("siml");
  assert.equal(await visit.text(".cm-content"), "int mine = 1; // at once");
  await visit.page.click("#reset");
  assert.match(await visit.text(".cm-content"), /Commuters who choose/);
});

story("a row of an earlier text is not explained by a later one", async (visit) => {
  await visit.write(model("n = 41;"));
  assert.ok(await visit.page.$eval("#stale", (own) => own.checkVisibility()));
  await visit.run();
  await visit.write(model("n = 42;"));
  await visit.page.click("#rows tr");
  await visit.viewer();
  assert.equal(await lastCell(visit), "42");
  await visit.write(model("n = 43;"));
  assert.ok(await visit.page.$eval("#stale-derivation", (own) => own.checkVisibility()));
});

story("Stop ends an endless run, and keeps its rows", async (visit) => {
  await visit.write(model("n = t; while (t == 3) { n = 0; }"));
  await visit.page.click("#run");
  await visit.until("#extent", /^2 rows/);
  // Checks go on meanwhile.
  await visit.page.type(".cm-content", " @");
  assert.match(await visit.checked(), /^\d+ problem/);
  await visit.page.click("#stop");
  assert.equal(await visit.settled(), "Stopped");
  assert.equal(await lastCell(visit), "2");
  assert.match(await visit.text("#messages"), /stopped before its end/);
  await visit.write(model("n = t;"));
  await visit.run();
  assert.equal(await lastCell(visit), "30");
});

story("running out of stack is a message, and the page goes on", async (visit) => {
  await visit.write(model("n = down(9900);", "int down(int k) { if (k == 0) { return 0; } return 1 + down(k - 1); }"));
  assert.equal(await visit.run(), "Failed");
  assert.match(await visit.text("#messages"), /more stack than the browser gives\nhelp: .* engine vm/);
  await visit.page.select("#engine", "vm");
  await visit.run();
  assert.equal(await lastCell(visit), "9900");
});

story("a long output is cut, and says so", async (visit) => {
  await visit.page.select("#engine", "vm");
  await visit.fill("iterations", "50000");
  await visit.run();
  assert.match(await visit.text("#messages"), /only the first 8 MiB/);
  assert.equal(await visit.page.$eval("#save-output", (own) => own.getAttribute("download")), "commuters.model.csv.partial");
  await visit.page.click("#last");
  assert.match(await lastCell(visit), /^(true|false)$/);
});

story("a table is typed in a tab of its own", async (visit) => {
  await visit.write("type T { watched int n = 0; void T(int k) { n = k; } void iterate(int t) { } }");
  await visit.fill("table", "T=mine.csv");
  await visit.page.click("#tab-1");
  await visit.write("k\n5\n7\n");
  await visit.run();
  assert.equal(await visit.text("#tabs"), "commuters.model\nmine.csv\nRules\nExercise");
  assert.equal(await lastCell(visit), "7");
});

story("a changed rule changes the result", async (visit) => {
  await visit.write(model("n = 7 + 2;"));
  await visit.page.click("#tab-rules");
  const rules = read("spec/siml/siml.rules");
  await visit.write(rules.replace("where v = v_1 + v_2", "where v = v_1 + v_9"));
  assert.equal(await visit.checked(), "1 problem");
  await visit.write(rules.replace("where v = v_1 + v_2", "where v = v_1 - v_2"));
  assert.equal(await visit.checked(), "No problems");
  await visit.run();
  assert.equal(await lastCell(visit), "5");
  await visit.page.click("#reset");
  await visit.run();
  assert.equal(await lastCell(visit), "9");
});

story("each step of an exercise is marked", async (visit) => {
  const signs = () => visit.page.$$eval(".sign", (all) => all.map((own) => own.textContent).join(""));
  await visit.page.click("#tab-answer");
  const solution = read("examples/countdown.derivation");
  await visit.write(solution.replace("by decrement", "by ?").replace("by while-false", "by while-true"));
  assert.equal(await visit.checked(), "7 of 9 steps right");
  assert.equal(await signs(), "✓✓✓✓?✗✓✓✓");
  await visit.write(solution);
  assert.equal(await visit.checked(), "9 of 9 steps right. The derivation is complete.");

  for (const language of ["epl", "simple", "triangle", "kal", "siml"]) {
    await visit.pick(language);
    await visit.page.click("#tab-answer");
    await visit.until("#rule", /while|WHILE/);
    await visit.page.select("#blanks", "rules");
    await visit.page.click("#new-exercise");
    await visit.until(".cm-content", new RegExp(`derivation 1 for ${language}.*by \\?`));
    assert.match(await visit.checked(), /^0 of \d+ steps right$/);
    assert.match(await signs(), /^\?+$/);
  }
  await visit.write(solution);
  await visit.until("#remarks", /not the goal of `<exercise>`/);
  await visit.page.click("#unbind");
  assert.match(await visit.checked(), /^9 of 9/);
});

story("a pasted exercise is the one that a link sets, and no answer to it is lost", async (visit) => {
  await visit.page.click("#tab-answer");
  await visit.until("#rule", /while|WHILE/);
  const another = async () => {
    await visit.page.click("#new-exercise");
    await visit.settled();
  };
  await another();
  await visit.write(read("examples/countdown.derivation").replace("by decrement", "by ?"));
  const link = await visit.link();
  await another();
  await visit.page.focus(".cm-content");
  await visit.chord("Control", "z");
  assert.equal(await visit.checked(), "8 of 9 steps right");
  assert.match(await visit.text("#figures"), /^while-true[^]*\ngreater-than\n[^]*\nvar\n[^]*\nlit\n/);

  await visiting(async (student) => {
    await student.open(link);
    await student.write("derivation 1 for siml\n<1, []> -> <1, []> by lit");
    assert.equal(await student.checked(), "0 of 9 steps right");
    await student.link();
    await student.page.evaluate((own) => void (location.href = own), link);
    await student.until("#notice", /kept under Example/);
    assert.equal(await student.checked(), "8 of 9 steps right");
    await student.page.select("#example", "link 1");
    await student.page.click("#tab-answer");
    assert.match(await student.text(".cm-content"), /<1, \[\]> -> <1, \[\]> by lit$/);
  });
});

story("the keyboard reaches a row's derivation, and comes back", async (visit) => {
  const [focused, way] = [() => visit.page.evaluate(() => document.activeElement!.id || document.activeElement!.tagName), [] as string[]];
  while (way.length < 30 && way.at(-1) !== "TR") {
    await visit.page.keyboard.press("Tab");
    way.push(await focused());
  }
  assert.deepEqual(way.slice(0, 8), ["language", "example", "run", "stop", "share", "tab-0", "reset", "DIV"]);
  await visit.page.keyboard.press("ArrowDown");
  await visit.page.keyboard.press("Enter");
  const viewer = await visit.viewer();
  assert.equal(await visit.text("#subject"), "Commuter:1 in iteration 1");
  await visit.page.waitForFunction(() => document.activeElement!.tagName === "IFRAME");
  await visit.page.keyboard.press("ArrowRight");
  await visit.until("#count", /^2 \//, viewer);
  await visit.page.keyboard.press("Escape");
  await visit.page.waitForFunction(() => document.activeElement!.tagName === "TR");
  await visit.fill("iterations", "2");
  await visit.chord("Control", "Enter");
  await visit.until("#extent", /^20 rows/);
});

story("nothing is wider than a phone", async (visit) => {
  await visit.page.setViewport({ width: 390, height: 800 });
  await visit.pick("siml", "rail.scenario");
  await visit.page.click("#rows tr");
  await visit.viewer();
  for (const tab of ["#tab-0", "#tab-rules", "#tab-answer"]) {
    await visit.page.$eval(tab, (own) => (own as HTMLElement).click());
    const outside = await visit.page.$$eval("button, select, input, #figure, iframe, section", (all) =>
      all.filter((own) => own.getBoundingClientRect().right > 390).map((own) => own.outerHTML),
    );
    assert.deepEqual(outside, []);
  }
});

// Only Chromium's protocol can change the system's colours.
if (!IS_FIREFOX) {
  story("it follows the system into the dark", async (visit) => {
    const desk = () => visit.page.$eval("body", (own) => getComputedStyle(own).backgroundColor);
    assert.equal(await desk(), "rgb(241, 239, 233)");
    await visit.page.emulateMediaFeatures([{ name: "prefers-color-scheme", value: "dark" }]);
    assert.equal(await desk(), "rgb(18, 21, 26)");
  });
}
