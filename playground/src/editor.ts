// CodeMirror, with a tab for each text. Tab is left to move the focus, so the keyboard is never trapped.

import { defaultKeymap, history, historyKeymap, isolateHistory } from "@codemirror/commands";
import { bracketMatching, indentUnit } from "@codemirror/language";
import { type Diagnostic, lintKeymap, setDiagnostics } from "@codemirror/lint";
import { searchKeymap } from "@codemirror/search";
import { EditorState, type Extension, type StateEffect, type Text } from "@codemirror/state";
import { EditorView, keymap, lineNumbers } from "@codemirror/view";

import type { Pattern } from "./catalogue";
import { byId, element } from "./dom";
import { highlighting } from "./highlight";
import type { Position, Range, Remark } from "./messages";
import { type Verdict, verdictsOf, verdictGutter } from "./verdicts";

export interface Tab {
  /** A file's number, or the field of the project that it edits. */
  key: number | "input" | "rules" | "answer";
  label: string;
  patterns: Pattern[];
  extension?: Extension;
  read: () => string;
  write: (text: string) => void;
}

function offsetOf(text: Text, { line, character }: Position): number {
  const own = text.line(Math.min(line + 1, text.lines));
  return Math.min(own.from + character, own.to);
}

export class Editor {
  tab: Tab | undefined;
  private tabs: Tab[] = [];
  /** Each keeps its own history of edits. */
  private readonly states = new Map<Tab["key"], EditorState>();
  private readonly view = new EditorView({ parent: byId("editor") });

  constructor(private readonly onShow: (tab: Tab) => void) {
    byId("tabs").addEventListener("keydown", (event) => {
      const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
      if (!step) return;
      const at = this.tabs.findIndex((tab) => tab === this.tab) + step;
      this.show(this.tabs.at(at % this.tabs.length)?.key);
      byId("tabs").querySelector<HTMLElement>("[aria-selected=true]")?.focus();
    });
  }

  /** If they are of the same project, they keep their histories. */
  setTabs(tabs: Tab[], isSameProject: boolean): void {
    this.tabs = tabs;
    const button = ({ key, label }: Tab): HTMLElement =>
      element("button", { id: `tab-${key}`, role: "tab", onclick: () => this.show(key) }, label);
    byId("tabs").replaceChildren(...tabs.map(button));
    const key = isSameProject ? this.tab?.key : undefined;
    if (!isSameProject) {
      this.states.clear();
      this.tab = undefined;
    }
    this.show(key);
  }

  show(key: Tab["key"] | undefined): void {
    const tab = this.tabs.find((own) => own.key === key) ?? this.tabs[0];
    if (!tab) return;
    if (this.tab) this.states.set(this.tab.key, this.view.state);
    this.tab = tab;
    const kept = this.states.get(tab.key);
    const isCurrent = kept?.doc.toString() === tab.read();
    this.view.setState(kept && isCurrent ? kept : EditorState.create({ doc: tab.read(), extensions: this.setUp(tab) }));
    this.view.dispatch({ effects: EditorView.scrollIntoView(this.view.state.selection.main, { y: "nearest" }) });
    for (const button of byId("tabs").querySelectorAll("button")) {
      const isChosen = button.id === `tab-${tab.key}`;
      Object.assign(button, { ariaSelected: String(isChosen), tabIndex: isChosen ? 0 : -1 });
    }
    this.onShow(tab);
  }

  /** It can be undone. */
  replace(text: string | undefined, ...effects: StateEffect<unknown>[]): void {
    const changes = text === undefined ? [] : { from: 0, to: this.text.length, insert: text };
    this.view.dispatch({ changes, effects, annotations: isolateHistory.of("full") });
  }

  /** A token of the text on show, which is another after any edit. */
  get text(): Text {
    return this.view.state.doc;
  }

  remark(remarks: Remark[], verdicts: Map<number, Verdict>): void {
    const diagnostics = remarks.map(({ range, severity, code, message }): Diagnostic => {
      const isMild = severity === "lint" || code === "unfinished";
      return { ...this.span(range), severity: isMild ? "info" : severity, message };
    });
    this.view.dispatch(setDiagnostics(this.view.state, diagnostics), { effects: verdictsOf(this.text, verdicts) });
  }

  /** Selects a place, after typing `text` over it if that is given. */
  visit(range: Range, text?: string): void {
    const { from, to } = this.span(range);
    const changes = text === undefined ? [] : { from, to, insert: text };
    const selection = { anchor: from, head: text === undefined ? to : from + text.length };
    this.view.dispatch({ changes, selection, scrollIntoView: true });
    this.view.focus();
  }

  private span([start, end]: Range): { from: number; to: number } {
    return { from: offsetOf(this.text, start), to: offsetOf(this.text, end) };
  }

  private setUp({ label, patterns, extension = [] }: Tab): Extension {
    return [
      lineNumbers(),
      verdictGutter,
      history(),
      bracketMatching(),
      indentUnit.of("    "),
      highlighting(patterns),
      extension,
      // Ctrl-Enter runs, wherever the focus is.
      keymap.of([...defaultKeymap.filter(({ key }) => key !== "Mod-Enter"), ...historyKeymap, ...searchKeymap, ...lintKeymap]),
      EditorView.contentAttributes.of({ "aria-label": label }),
      EditorView.updateListener.of(({ docChanged, state }) => docChanged && this.tab?.write(state.doc.toString())),
    ];
  }
}
