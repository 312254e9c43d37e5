// @ts-check
// The current node as an inference, and the rule that it is a use of.

/** How many premises are drawn here. A node can have thousands, which the tree lists in full. */
const MOST_PREMISES = 8;

/** @param {HTMLElement[]} premises @param {HTMLElement} conclusion @param {number[]} rule */
function inference(premises, conclusion, rule) {
  const [above, below] = [element("div", "above", ...premises), element("div", "below", conclusion)];
  return element("div", "inference", above, ruleName(rule), below);
}

/** @param {Record<string, (HTMLElement | string)[]>} groups */
function remarks(groups) {
  const list = element("dl", "remarks");
  for (const [label, items] of Object.entries(groups)) {
    if (items.length) list.append(element("dt", "", label));
    for (const item of items) list.append(element("dd", "", item));
  }
  return list;
}

/** @param {number} id */
function premiseButton(id) {
  const isStuck = nodes[id].use?.stuck !== undefined;
  const button = element("button", isStuck ? "premise stuck" : "premise", judgement(id));
  button.dataset.node = String(id);
  return button;
}

function showUse() {
  const { use, gap, premises = [] } = nodes[now.node];
  const pane = byId("use");
  // Redrawing removes the premise that has the keyboard focus, and the focus must survive that.
  if (pane.contains(document.activeElement)) pane.focus();
  pane.scrollTop = 0;
  if (!use) return pane.replaceChildren(element("p", "gap", `${gap}.`));

  const half = MOST_PREMISES / 2;
  const hidden = premises.length - MOST_PREMISES;
  const above =
    hidden > 1
      ? [
          ...premises.slice(0, half).map(premiseButton),
          element("span", "gap", `… ${numeral(hidden)} more …`),
          ...premises.slice(-half).map(premiseButton),
        ]
      : premises.map(premiseButton);
  const figure = inference(above, judgement(now.node), use.rules);
  pane.replaceChildren(figure);
  if (now.allResults || closes[now.node] <= now.step) {
    if (use.stuck !== undefined) {
      figure.lastElementChild?.classList.add("stuck");
      pane.append(element("p", "reason", use.stuck));
    }
    pane.append(remarks({ where: use.conditions ?? [], changes: use.changes ?? [] }));
  }
  // The conclusion matters more than the first of many premises.
  pane.scrollTop = figure.offsetTop + figure.offsetHeight + 8 - pane.clientHeight;
}

function showRule() {
  const [pane, use] = [byId("rule"), currentUse()];
  if (!use || pane.dataset.rule === String(use.rules)) return;
  pane.dataset.rule = String(use.rules);
  pane.scrollTop = 0;
  pane.replaceChildren(
    ...use.rules.flatMap((rule) => [
      ...rules[rule].figures.flatMap(([premises, conclusion, conditions]) => [
        inference(premises.map(formula), formula(conclusion), [rule]),
        remarks({ where: conditions.map(formula) }),
      ]),
      element("p", "explanation", rules[rule].explanation),
    ]),
  );
}
