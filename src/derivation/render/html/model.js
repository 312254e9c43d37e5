// @ts-check
// The derivation, and where the reader is in it. Nothing recurses, since trees can be very deep.

/**
 * @typedef {[tag: string, text: string][]} Formula
 * @typedef {{name: string, figures: [premises: Formula[], conclusion: Formula,
 *   conditions: Formula[]][], explanation: string}} Rule
 * @typedef {{rules: number[], at: [file: number, start: number, end: number], phrase: string,
 *   frame: [string, string], result: string, stuck?: string, lap?: number, conditions?: string[],
 *   changes?: string[]}} Use
 * @typedef {{parent: number | null, premises?: number[], gap?: string, use?: Use}} TreeNode
 * @typedef {[slot: number, key: string, old: string | null, now: string | null]} Change
 * @typedef {[node: number, kind: "enter" | "conclude" | "skip" | "stuck", changes: Change[]]} Step
 */

/**
 * @type {{title: string, rules: Rule[], tables: [name: Formula, meaning: string][],
 *   files: {name: string, text: string}[], nodes: TreeNode[],
 *   slots: [table: number, isImported: boolean][], steps: Step[], stateless: number[]}}
 */
const { title, rules, tables, files, nodes, slots, steps, stateless } = JSON.parse(
  document.getElementById("data")?.textContent ?? "",
);

const lastStep = steps.length - 1;

/** Each node's first and last step. One that a stuck premise leaves open lasts to the end. */
const opens = new Int32Array(nodes.length);
const closes = new Int32Array(nodes.length).fill(lastStep);
steps.forEach(([id, kind], step) => {
  if (kind === "enter" || kind === "skip") opens[id] = step;
  if (kind !== "enter") closes[id] = step;
});

const depths = new Int32Array(nodes.length);
/** Each node's place among its siblings, from 1, and how many children it has. */
const places = new Int32Array(nodes.length).fill(1);
const children = new Int32Array(nodes.length);
nodes.forEach(({ parent }, id) => {
  if (parent === null) return;
  depths[id] = depths[parent] + 1;
  places[id] = ++children[parent];
});

/** The first node after each subtree. */
const ends = Int32Array.from(nodes, (_, id) => id + 1);
for (let id = nodes.length - 1; id > 0; id--) {
  const parent = nodes[id].parent ?? 0;
  ends[parent] = Math.max(ends[parent], ends[id]);
}

const now = { step: -1, node: 0, allResults: false };

/** The key and value in each slot at the current step. */
const keys = slots.map(() => "");
const values = slots.map(() => /** @type {string | null} */ (null));

/** @param {number} step */
function seek(step) {
  const target = Math.max(0, Math.min(lastStep, step));
  while (now.step < target) {
    for (const [slot, key, , value] of steps[++now.step][2]) {
      keys[slot] = key;
      values[slot] = value;
    }
  }
  while (now.step > target) {
    const changes = steps[now.step--][2];
    for (let at = changes.length - 1; at >= 0; at--) {
      const [slot, key, old] = changes[at];
      keys[slot] = key;
      values[slot] = old;
    }
  }
  now.node = steps[target][0];
}

/** Whether a node's result may be shown yet. @param {number} id */
function isKnown(id) {
  return now.allResults || closes[id] <= now.step;
}

/** The current node, or the one that the current gap is a part of. */
function currentUse() {
  const { use, parent } = nodes[now.node];
  return use ?? nodes[parent ?? 0].use;
}

/** The last position in an ascending list that holds at most `value`.
 * @param {ArrayLike<number>} list @param {number} value */
function floorIndex(list, value) {
  let [low, high] = [0, list.length - 1];
  while (low < high) {
    const middle = (low + high + 1) >> 1;
    if (list[middle] <= value) low = middle;
    else high = middle - 1;
  }
  return low;
}
