// A sign beside each line that has been judged.

import { type Extension, RangeSet, StateEffect, StateField, type Text } from "@codemirror/state";
import { GutterMarker, gutter } from "@codemirror/view";

import { element } from "./dom";

const SIGNS = { right: "✓", wrong: "✗", unfinished: "?", doubtful: "!" };

export type Verdict = keyof typeof SIGNS;

class Sign extends GutterMarker {
  constructor(readonly verdict: Verdict) {
    super();
  }

  override eq(other: Sign): boolean {
    return other.verdict === this.verdict;
  }

  override toDOM(): Node {
    return element("span", { className: `sign ${this.verdict}`, title: this.verdict }, SIGNS[this.verdict]);
  }
}

const judged = StateEffect.define<RangeSet<Sign>>();

const signs = StateField.define<RangeSet<Sign>>({
  create: () => RangeSet.empty,
  update: (old, { effects, changes }) => effects.find((effect) => effect.is(judged))?.value ?? old.map(changes),
});

export const verdictGutter: Extension = [signs, gutter({ class: "signs", markers: (view) => view.state.field(signs) })];

/** `verdicts` are by line, from 1. */
export function verdictsOf(text: Text, verdicts: Map<number, Verdict>): StateEffect<unknown> {
  const shown = [...verdicts].filter(([line]) => line <= text.lines);
  return judged.of(RangeSet.of(shown.map(([line, verdict]) => new Sign(verdict).range(text.line(line).from)), true));
}
