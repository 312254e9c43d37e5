// Ties the controls to the session, the editor and the runs.

import { Book } from "./book";
import { examples, languageOf, languages, nameOf } from "./catalogue";
import { Checker } from "./checker";
import { byId, offer, onClick, say } from "./dom";
import { Editor, type Tab } from "./editor";
import { pose } from "./goal";
import type { Field } from "./project";
import { Runner } from "./runner";
import { Session } from "./session";
import { provideTable, tabsOf } from "./tabs";

type Control = HTMLInputElement | HTMLSelectElement;

const session = new Session((text) => say("notice", text));
const editor = new Editor(showTools);
const checker = new Checker(editor);
const book = new Book();
const runner = new Runner(session);
const settings = document.querySelectorAll<Control>("#settings [name]");

function valueOf(id: string): string {
  return byId<Control>(id).value;
}

function changed(): void {
  session.changed();
  runner.noteChange();
  showEngine();
  showTools();
}

/** Only the engine `rules` can run someone's own. */
function showEngine(): void {
  const { rules, engine } = session.project;
  const engines = ["reference", ...(languageOf(session.project).features.includes("machine") ? ["vm"] : []), "rules"];
  offer("engine", rules ? [["rules", "your rules"]] : engines.map((name) => [name, name]), engine);
  byId<Control>("engine").disabled = Boolean(rules);
}

function showTools(): void {
  const key = editor.tab?.key;
  byId("exercise-tools").hidden = key !== "answer";
  byId("rules-tools").hidden = key !== "rules";
  byId("reset").hidden = original(key) === undefined;
  document.body.classList.toggle("exercising", key === "answer");
  byId("unbind").hidden = !session.project.exercise;
  if (key === "answer") void book.show(session.project);
  say("unset", "");
  checker.soon(session.project);
}

function original(key: Tab["key"] | undefined): string | undefined {
  const example = examples.find((own) => nameOf(own) === session.origin);
  if (key === "rules") return languageOf(session.project).rules;
  if (key === "answer") return session.project.exercise || undefined;
  return key === "input" ? example?.input : example?.files[key ?? 0]?.text;
}

function showProject(): void {
  const { project, origin, links } = session;
  const { key, features, amendments } = languageOf(project);
  const same = (names: string[]): [string, string][] => names.map((name) => [name, name]);
  const choices = same(examples.filter((own) => own.language === key).map(nameOf));
  for (const [link, own] of links.filter(([, draft]) => languageOf(draft).key === key)) {
    choices.push([link, `${link}: ${own.answer ? "an exercise" : nameOf(own)}`]);
  }
  offer("language", languages.map((own) => [own.key, own.name]), key);
  offer("example", choices, origin);
  offer("amendment", [["", "choose…"], ...same(Object.keys(amendments))], "");
  byId("amendments").hidden = !Object.keys(amendments).length;
  for (const control of settings) control.value = project[control.name as Field];
  for (const label of document.querySelectorAll<HTMLElement>("[data-needs]")) {
    label.hidden = !features.includes(label.dataset.needs ?? "");
  }
  showEngine();
  editor.setTabs(tabsOf(project, changed), false);
}

async function open(): Promise<void> {
  say("notice", "");
  await session.open();
  const running = runner.run(true);
  showProject();
  // A link to an exercise is for doing it.
  if (session.project.answer && !session.focus) editor.show("answer");
  await running;
}

function pick(choose: () => void): void {
  say("notice", "");
  choose();
  void runner.run();
  showProject();
}

async function newExercise(): Promise<void> {
  if (!valueOf("rule")) return;
  const exercise = await runner.exercise(valueOf("rule"), valueOf("blanks"));
  if (!exercise) return;
  editor.show("answer");
  editor.replace(exercise, pose.of(exercise));
}

async function copyLink(): Promise<void> {
  try {
    const link = await session.link();
    // A page that is served without TLS has no clipboard.
    const isCopied = await navigator.clipboard?.writeText(link).then(() => true, () => false);
    say("status", isCopied ? "Link copied" : "The link is in the address bar");
  } catch (error) {
    say("notice", `No link can be made: ${(error as Error).message}. Shorten the program or its table.`);
  }
}

function run(): void {
  if (editor.tab?.key === "answer") editor.show(0);
  void runner.run();
}

for (const control of settings) {
  control.addEventListener("input", () => {
    session.project[control.name as Field] = control.value;
    if (control.name === "table") {
      provideTable(session.project);
      editor.setTabs(tabsOf(session.project, changed), true);
    }
    changed();
  });
  control.addEventListener("keydown", (event) => {
    if ((event as KeyboardEvent).key === "Enter" && control instanceof HTMLInputElement) run();
  });
}
byId("language").addEventListener("change", () => pick(() => session.pickLanguage(valueOf("language"))));
byId("example").addEventListener("change", () => pick(() => session.pick(valueOf("example"))));
byId("amendment").addEventListener("change", () => {
  const text = languageOf(session.project).amendments[valueOf("amendment")];
  if (text) editor.replace(text);
});
byId("reveals").addEventListener("change", () => checker.soon(session.project));
onClick("run", run);
onClick("share", copyLink);
onClick("new-exercise", newExercise);
onClick("unbind", () => {
  editor.replace(undefined, pose.of(""));
  byId("new-exercise").focus();
});
onClick("reset", () => editor.replace(original(editor.tab?.key)));
addEventListener("keydown", (event) => {
  if (event.key === "Escape") runner.stop();
  if (event.key !== "Enter" || !(event.ctrlKey || event.metaKey)) return;
  event.preventDefault();
  run();
});
addEventListener("hashchange", () => void open());
void open();
