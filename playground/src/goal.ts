// The exercise that an answer is held to. It changes with the text, so Ctrl-Z brings both back.

import { invertedEffects } from "@codemirror/commands";
import { EditorState, type Extension, StateEffect, StateField, type Transaction } from "@codemirror/state";
import { EditorView } from "@codemirror/view";

/** With no text, an answer is marked by itself. */
export const pose = StateEffect.define<string>();

/** An exercise has blanks. A finished answer that is pasted is still held to the one that was set. */
function isPastedExercise(change: Transaction): boolean {
  const { from, to } = change.startState.selection.main;
  const isWhole = to - from === change.startState.doc.length;
  return change.isUserEvent("input.paste") && isWhole && /^[^|#\n]*\?/m.test(change.newDoc.toString());
}

export function goal(read: () => string, write: (exercise: string) => void): Extension {
  const field = StateField.define<string>({
    create: read,
    update: (old, { effects }) => effects.findLast((effect) => effect.is(pose))?.value ?? old,
  });
  return [
    field,
    EditorState.transactionExtender.of((change) =>
      isPastedExercise(change) ? { effects: pose.of(change.newDoc.toString()) } : null,
    ),
    invertedEffects.of(({ effects, startState }) =>
      effects.some((effect) => effect.is(pose)) ? [pose.of(startState.field(field))] : [],
    ),
    EditorView.updateListener.of(({ state }) => state.field(field) !== read() && write(state.field(field))),
  ];
}
