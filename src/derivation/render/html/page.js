// @ts-check
// The controls, which keep every pane at the same step.

const slider = /** @type {HTMLInputElement} */ (byId("slider"));

/** @param {number} step @param {number} [chosen] The node whose row was acted on. */
function go(step, chosen) {
  const before = now.step;
  seek(step);
  if (before >= 0 && before !== now.step) showAddress();
  const [kind, { use }] = [steps[now.step][1], nodes[now.node]];
  const verb = { enter: "entering", conclude: "concluding", skip: "", stuck: "stuck in" }[kind];
  const names = use?.rules.map((rule) => `[${rules[rule].name}]`).join(" or ");
  const status = use ? `${verb} ${names}` : "skipping a gap";
  const count = `${numeral(now.step + 1)} / ${numeral(steps.length)}`;
  byId("status").textContent = status;
  byId("status").className = kind;
  byId("count").textContent = count;
  slider.value = String(now.step);
  slider.ariaValueText = `${count}, ${status}`;
  showSource();
  showTree(chosen);
  showUse();
  showRule();
  showState();
}

/** Goes to a node's conclusion, or from there to its start. @param {number} id */
function visit(id) {
  go(now.step === closes[id] ? opens[id] : closes[id], id);
}

function stepOver() {
  const next = steps[now.step + 1];
  if (now.step < closes[now.node]) go(closes[now.node]);
  else if (next) go(closes[next[0]]);
}

function stepBackOver() {
  const previous = steps[now.step - 1];
  if (now.step > opens[now.node]) go(opens[now.node]);
  else if (previous) go(opens[previous[0]]);
}

/** @param {number} id */
function toggleFold(id) {
  folded[id] = Number(isOpen(id));
  const hidesCurrent = folded[id] && id < now.node && now.node < ends[id];
  go(hidesCurrent ? opens[id] : now.step, id);
}

/** @param {boolean} fold */
function foldAll(fold) {
  folded.fill(Number(fold), 1);
  folded[0] = 0;
  go(now.step);
}

function toggleResults() {
  now.allResults = !now.allResults;
  byId("results").ariaPressed = String(now.allResults);
  go(now.step);
}

/** @param {boolean} dark */
function setTheme(dark) {
  document.documentElement.dataset.theme = dark ? "dark" : "light";
  byId("theme").ariaPressed = String(dark);
}

function toggleTheme() {
  setTheme(document.documentElement.dataset.theme !== "dark");
}

/** @type {Record<string, (() => void) | undefined>} */
const KEYS = {
  arrowright: () => go(now.step + 1),
  arrowleft: () => go(now.step - 1),
  arrowdown: stepOver,
  arrowup: stepBackOver,
  o: () => go(closes[nodes[now.node].parent ?? 0]),
  home: () => go(0),
  end: () => go(lastStep),
  f: () => toggleFold(children[now.node] ? now.node : (nodes[now.node].parent ?? 0)),
  c: () => foldAll(true),
  e: () => foldAll(false),
  r: toggleResults,
  t: toggleTheme,
  // Key events do not reach a page that frames this one, unless they are passed on.
  escape: parent === window ? undefined : () => parent.postMessage({ key: "Escape" }, "*"),
};

document.addEventListener("keydown", (event) => {
  const action = KEYS[event.key.toLowerCase()];
  if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  action();
});

byId("tree").addEventListener("click", (event) => {
  const row = targetOf(event, ".row");
  if (!row) return;
  const id = Number(row.dataset.node);
  if (children[id] && targetOf(event, ".twist")) toggleFold(id);
  else visit(id);
});

byId("use").addEventListener("click", (event) => {
  const premise = targetOf(event, ".premise");
  if (premise) visit(Number(premise.dataset.node));
});

byId("source").addEventListener("click", (event) => {
  // A drag selects text to copy, so it does not count as a click.
  if (getSelection()?.isCollapsed === false) return;
  const offset = offsetUnder(event);
  const id = offset === undefined ? undefined : nextUseAt(offset);
  if (id !== undefined) go(closes[id]);
});

slider.addEventListener("input", () => go(slider.valueAsNumber));
byId("previous").addEventListener("click", () => go(now.step - 1));
byId("next").addEventListener("click", () => go(now.step + 1));
byId("results").addEventListener("click", toggleResults);
byId("theme").addEventListener("click", toggleTheme);
addEventListener("hashchange", () => go(addressedStep() ?? now.step));
addEventListener("beforeprint", fillPaper);
addEventListener("afterprint", () => {
  clearPaper();
  go(now.step);
});
addEventListener("resize", () => go(now.step));

const systemIsDark = matchMedia("(prefers-color-scheme: dark)");
systemIsDark.addEventListener("change", () => setTheme(systemIsDark.matches));
setTheme(systemIsDark.matches);

document.title = byId("title").textContent = byId("title").title = title;
byId("size").textContent = `${numeral(nodes.length)} ${nodes.length === 1 ? "node" : "nodes"}`;
// The counter has a fixed width, since growing would move the slider under the pointer.
byId("count").style.minWidth = `${2 * numeral(steps.length).length + 3}ch`;
slider.max = String(lastStep);
go(addressedStep() ?? 0);
