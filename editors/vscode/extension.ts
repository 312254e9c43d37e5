// Starts `simref lsp` for the five languages.

import { type ExtensionContext, window, workspace } from "vscode";
import { LanguageClient } from "vscode-languageclient/node";

const LANGUAGES: string[] = ["siml", "epl", "simple", "triangle", "kal"];

export async function activate(context: ExtensionContext): Promise<void> {
  const command = workspace.getConfiguration("simref").get<string>("path", "simref");
  // An import may change on disk while it is not open.
  const fileEvents = workspace.createFileSystemWatcher("**/*.{model,scenario,kll}");
  const documentSelector = LANGUAGES.flatMap((language) =>
    ["file", "untitled"].map((scheme) => ({ language, scheme })),
  );
  const client = new LanguageClient("simref", { command, args: ["lsp"] }, { documentSelector, synchronize: { fileEvents } });
  context.subscriptions.push(fileEvents, client);
  try {
    await client.start();
  } catch {
    void window.showErrorMessage("Cannot start `simref lsp`. Install simref, or set simref.path, and reload the window.");
  }
}
