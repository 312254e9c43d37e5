// Colours a text by the patterns that the VS Code extension uses.

import { StreamLanguage, type StringStream, syntaxHighlighting } from "@codemirror/language";
import type { Extension } from "@codemirror/state";
import { classHighlighter } from "@lezer/highlight";

import type { Pattern } from "./catalogue";

export const RULES: Pattern[] = [
  { name: "comment", match: "^\\s*[#>].*" },
  { name: "string", match: "`[^`]*`" },
  { name: "keyword", match: "^(rules|rule|drop|fragment|judgement)\\b|\\b(where|else|for)\\b" },
];

export const DERIVATION: Pattern[] = [
  { name: "comment", match: "#.*" },
  { name: "string", match: "`[^`]*`|^\\|.*" },
  { name: "keyword", match: "^(derivation|given|program|file)\\b|\\bby\\b" },
  { name: "invalid", match: "\\?" },
];

/** By the first word of a scope's name. */
const TOKENS: Record<string, string> = { storage: "typeName", constant: "number", entity: "labelName" };

interface Open {
  token: string;
  end?: RegExp;
}

/** Unlike the stream's own `match`, it lets `\b` and `^` see what came before. */
function take(stream: StringStream, pattern: RegExp): boolean {
  pattern.lastIndex = stream.pos;
  const isFound = pattern.test(stream.string) && pattern.lastIndex > stream.pos;
  if (isFound) stream.pos = pattern.lastIndex;
  return isFound;
}

export function highlighting(patterns: Pattern[]): Extension {
  const kinds = patterns.map(({ name, match, begin, end }) => {
    const [word = ""] = name.split(".");
    const open: Open = { token: TOKENS[word] ?? word, end: end ? new RegExp(end, "g") : undefined };
    return { start: new RegExp(match ?? begin ?? "", "y"), open };
  });
  const token = (stream: StringStream, state: { within?: Open }): string | null => {
    const open = state.within ?? kinds.find(({ start }) => take(stream, start))?.open;
    state.within = open?.end && !take(stream, open.end) ? open : undefined;
    if (state.within) stream.skipToEnd();
    if (!open) stream.next();
    return open?.token ?? null;
  };
  return [StreamLanguage.define({ startState: () => ({}), token }), syntaxHighlighting(classHighlighter)];
}
