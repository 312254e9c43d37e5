// What a tab has been working on. It is stored at each change, and the address follows a moment later.

import { examples, nameOf } from "./catalogue";
import { fragmentOf, placeOf } from "./link";
import { type Focus, type Place, type Project, projectOf } from "./project";

const KEY = `simref 1 ${location.pathname}`;
/** Browsers refuse a page that changes its address much more often. */
const PAUSE_MS = 400;
/** Chromium's limit on an address is 2 MiB, and Firefox's 1 MiB. */
const LONGEST_LINK = 1_000_000;

/** A draft's origin is an example's name, or `link 1` and so on. */
function isLink(origin: string): boolean {
  return origin.startsWith("link ");
}

interface Stored {
  /** The address that it was stored under. Any other is a new link. */
  fragment: string;
  /** The one on show is the last. */
  drafts: [string, unknown][];
  focus: Focus | null;
}

export class Session implements Place {
  origin: string = nameOf(examples[0]);
  project: Project = structuredClone(examples[0]);
  focus: Focus | null = null;
  private drafts = new Map<string, Project>();
  private timer: ReturnType<typeof setTimeout> | undefined;
  private version = 0;

  constructor(private readonly warn: (text: string) => void) {}

  /** Takes up what was stored, and then the address if that is new. */
  async open(): Promise<void> {
    clearTimeout(this.timer);
    this.version++;
    const storedUnder = this.restore();
    // The address may not have caught up before the reload.
    if (storedUnder === location.hash) return this.changed();
    if (!location.hash) return;
    try {
      const { project, focus } = await placeOf(location.hash);
      // Each has a draft of its own, so that opening one again costs no edit.
      const [same] = this.links.find(([, own]) => JSON.stringify(own) === JSON.stringify(project)) ?? [];
      if (!same && this.links.length) this.warn("Your work on earlier links is kept under Example.");
      this.show(same ?? `link ${this.links.length + 1}`, project);
      this.focus = focus;
      this.store();
    } catch (error) {
      this.warn(`This link cannot be opened: ${(error as Error).message}. Copy the whole of it again.`);
    }
  }

  /** Rules and an exercise go along to another program of their language. */
  pick(origin: string): void {
    const draft = this.drafts.get(origin) ?? structuredClone(examples.find((own) => nameOf(own) === origin));
    if (!draft) return;
    const { language, rules, exercise, answer } = this.project;
    const follows = draft.language === language && !isLink(origin) && !isLink(this.origin);
    this.show(origin, follows ? { ...draft, rules, exercise, answer } : draft);
    this.changed();
  }

  /** Goes back to where that language was left. */
  pickLanguage(key: string): void {
    const fresh = examples.map((own): [string, Project] => [nameOf(own), own]).toReversed();
    const [origin] = [...fresh, ...this.drafts].findLast(([, own]) => own.language === key) ?? [];
    if (origin !== undefined) this.pick(origin);
  }

  get links(): [string, Project][] {
    const all = [...this.drafts].filter(([origin]) => isLink(origin));
    return all.toSorted(([a], [b]) => a.localeCompare(b, "en", { numeric: true }));
  }

  changed(): void {
    this.store();
    this.version++;
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.link().catch(() => this.address("")), PAUSE_MS);
  }

  /** Brings the address up to date, and gives it. */
  async link(): Promise<string> {
    const [version, fragment] = [this.version, await fragmentOf(this)];
    if (fragment.length > LONGEST_LINK) throw new Error("it is too long for a browser's address");
    if (version === this.version) this.address(fragment);
    return new URL(fragment, location.href).href;
  }

  private address(fragment: string): void {
    history.replaceState(null, "", location.pathname + location.search + fragment);
    this.store();
  }

  private show(origin: string, project: Project): void {
    this.drafts.delete(origin);
    this.drafts.set(origin, project);
    Object.assign(this, { origin, project, focus: null });
  }

  private store(): void {
    this.drafts.set(this.origin, this.project);
    const stored: Stored = { fragment: location.hash, drafts: [...this.drafts], focus: this.focus };
    try {
      sessionStorage.setItem(KEY, JSON.stringify(stored));
    } catch {
      this.warn("This browser will not store your text. Before you reload, use Copy link.");
    }
  }

  private restore(): string | undefined {
    try {
      const stored = JSON.parse(sessionStorage.getItem(KEY) ?? "") as Stored;
      for (const [origin, draft] of stored.drafts) this.show(origin, projectOf(draft));
      this.focus = stored.focus;
      return stored.fragment;
    } catch {
      // Nothing is stored yet, or storing is forbidden.
      return undefined;
    }
  }
}
