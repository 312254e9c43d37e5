// The texts of a project, as the editor meets them.

import { languageOf } from "./catalogue";
import type { Tab } from "./editor";
import { goal } from "./goal";
import { DERIVATION, RULES } from "./highlight";
import type { File, Project } from "./project";

export function tabsOf(project: Project, changed: () => void): Tab[] {
  const { patterns, features, rules } = languageOf(project);
  const tab = (own: Omit<Tab, "write">, store: (text: string) => unknown): Tab => {
    const write = (text: string): void => {
      store(text);
      changed();
    };
    return { ...own, write };
  };
  const ofFile = (file: File, key: number): Tab => {
    const isTable = project.table.trim().endsWith(`=${file.name}`);
    const own = { key, label: file.name, patterns: isTable ? [] : patterns, read: () => file.text };
    return tab(own, (text) => (file.text = text));
  };
  const ofField = (key: "input" | "rules" | "answer", label: string, own: Tab["patterns"], usual = ""): Tab =>
    tab({ key, label, patterns: own, read: () => project[key] || usual }, (text) => (project[key] = text === usual ? "" : text));
  const setExercise = (text: string): void => {
    project.exercise = text;
    changed();
  };
  return [
    ...project.files.map(ofFile),
    ...(features.includes("input") ? [ofField("input", "Input", [])] : []),
    ofField("rules", "Rules", RULES, rules),
    { ...ofField("answer", "Exercise", DERIVATION), extension: goal(() => project.exercise, setExercise) },
  ];
}

/** Gives the project the file that its table names, and drops any that is empty and no longer named. */
export function provideTable(project: Project): void {
  const name = project.table.trim().split(/=(.*)/)[1];
  const [program, ...others] = project.files;
  project.files = [program, ...others.filter((file) => file.text || file.name === name)];
  if (name && project.files.every((file) => file.name !== name)) project.files.push({ name, text: "" });
}
