// Starts `simref lsp` for the five languages.

import { type ExtensionContext, window, workspace } from "vscode";
import { LanguageClient } from "vscode-languageclient/node";

const LANGUAGES: string[] = ["siml", "epl", "simple", "triangle", "kal"];

export async function activate(context: ExtensionContext): Promise<void> {
  const command = workspace.getConfiguration("simref").get<string>("path", "simref");
  // A relative command is found from the working directory, and on Windows so is a bare name.
  // That directory is the workspace by default, so an untrusted one could supply its own `simref`.
  const options = workspace.isTrusted ? {} : { cwd: context.extensionPath };
  const documentSelector = LANGUAGES.flatMap((language) =>
    ["file", "untitled"].map((scheme) => ({ language, scheme })),
  );
  const client = new LanguageClient("simref", { command, args: ["lsp"], options }, { documentSelector });
  context.subscriptions.push(client);
  try {
    await client.start();
  } catch {
    void window.showErrorMessage("Cannot start `simref lsp`. Install simref, or set simref.path, and reload the window.");
  }
}
