// @ts-check
// The tree, as an outline that folds.

const DEEPEST_INDENT = 14;
/** In a larger tree the laps start folded, so that a loop reads as a list. */
const SMALL_TREE = 100;

const folded = Uint8Array.from(nodes, ({ use }) => Number(nodes.length > SMALL_TREE && !!use?.lap));
/** The node of each row. */
let treeRows = new Int32Array(0);
const rowBuffer = new Int32Array(nodes.length);

/** A folded node stands open for as long as the current one is inside it. @param {number} id */
function isOpen(id) {
  return !folded[id] || (id < now.node && now.node < ends[id]);
}

const treeList = new LongList(byId("tree"), (from, to) => {
  const ids = [...treeRows.subarray(from, to)];
  // Deep in a recursion, the indentation that all the visible rows share is left out.
  const levels = ids.map((id) => depths[id]);
  const shared = Math.max(...levels) > DEEPEST_INDENT ? Math.min(...levels) : 0;
  if (ids.includes(now.node)) byId("tree").setAttribute("aria-activedescendant", `node-${now.node}`);
  else byId("tree").removeAttribute("aria-activedescendant");
  return ids.map((id) => treeRow(id, Math.min(depths[id] - shared, DEEPEST_INDENT)));
});

/** @param {number} id @param {number} indent */
function treeRow(id, indent) {
  const { use, parent } = nodes[id];
  const rails = element("span", "rails");
  rails.style.setProperty("--level", String(indent));
  const twist = element("span", "twist", children[id] ? (isOpen(id) ? "▾" : "▸") : "");
  twist.ariaHidden = "true";
  const row = element("div", "row", rails, twist);
  if (use?.lap) row.append(element("span", "lap", `lap ${numeral(use.lap)}`));
  if (use) row.append(ruleName(use.rules));
  row.append(judgement(id));
  if (indent < depths[id]) row.append(element("span", "depth", `depth ${numeral(depths[id])}`));
  row.classList.toggle("ahead", opens[id] > now.step);
  row.classList.toggle("stuck", use?.stuck !== undefined);
  row.id = `node-${id}`;
  row.dataset.node = String(id);
  row.role = "treeitem";
  row.ariaLevel = String(depths[id] + 1);
  row.ariaPosInSet = String(places[id]);
  row.ariaSetSize = String(parent === null ? 1 : children[parent]);
  row.ariaSelected = String(id === now.node);
  if (children[id]) row.ariaExpanded = String(isOpen(id));
  return row;
}

/** @param {number} [chosen] A node whose row must stay where it is, under the pointer. */
function showTree(chosen) {
  let count = 0;
  for (let id = 0; id < nodes.length; id = isOpen(id) ? id + 1 : ends[id]) rowBuffer[count++] = id;
  treeRows = rowBuffer.subarray(0, count);
  const row = floorIndex(treeRows, chosen ?? now.node);
  treeList.show(count, row, row, chosen === undefined ? 3 : 0);
}
