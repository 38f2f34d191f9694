// The bundle, with its real language client and a real `rgrun lsp`, in a stand-in for VS Code.
const assert = require("node:assert/strict");
const fs = require("node:fs");
const Module = require("node:module");
const os = require("node:os");
const path = require("node:path");
const { test } = require("node:test");
const manifest = require("../package.json");

const rgrun = process.env.RGRUN ?? "rgrun";
const folder = fs.mkdtempSync(path.join(os.tmpdir(), "rglang-"));
const seen = { errors: [], commands: {}, providers: {} };
const settings = {};
let published;

const disposable = { dispose() {} };
// What is not spelt out below is a class of plain values, or a function with no effect.
const lenient = (known) =>
  new Proxy(known, {
    get(target, name) {
      if (name in target || typeof name !== "string" || name === "then") return target[name];
      if (/^[a-z]/.test(name)) return () => disposable;
      return (target[name] = class {
        constructor(...parts) {
          this.parts = parts;
        }
      });
    },
  });
const uri = (file) => ({ scheme: "file", fsPath: file, toString: () => `file://${file}` });
const text = "analysis fit: crow_amsa { }\n";
const plan = { uri: uri(path.join(folder, "plan.rg")), languageId: "rg", version: 1, getText: () => text };
const provider = (name) => (_, given) => ((seen.providers[name] = given), disposable);
const vscode = lenient({
  version: manifest.engines.vscode.slice(1),
  env: { appName: "stand-in", language: "en" },
  Uri: { file: uri, parse: (written) => uri(written.replace("file://", "")) },
  CancellationTokenSource: class {
    token = { isCancellationRequested: false };
    cancel() {}
  },
  EventEmitter: class {
    event = () => disposable;
    fire() {}
    dispose() {}
  },
  commands: lenient({ registerCommand: (name, action) => ((seen.commands[name] = action), disposable) }),
  window: lenient({
    showErrorMessage: async (message) => void seen.errors.push(message),
    createOutputChannel: () => lenient({}),
    tabGroups: lenient({ all: [] }),
  }),
  workspace: lenient({
    workspaceFolders: [{ uri: uri(folder), name: "plans", index: 0 }],
    textDocuments: [plan],
    notebookDocuments: [],
    getConfiguration: () => ({ get: (name, otherwise) => settings[name] ?? otherwise }),
  }),
  languages: lenient({
    match: (selector, document) => +selector.some((each) => each.language === document.languageId),
    createDiagnosticCollection: () => lenient({ set: (_, diagnostics) => published?.(diagnostics) }),
    registerCompletionItemProvider: provider("completion"),
    registerHoverProvider: provider("hover"),
    registerDefinitionProvider: provider("definition"),
    registerDocumentFormattingEditProvider: provider("formatting"),
  }),
});
const load = Module._load;
Module._load = (name, ...rest) => (name === "vscode" ? vscode : load(name, ...rest));
const extension = require(path.resolve(manifest.main));

test.after(async () => {
  await extension.deactivate();
  fs.rmSync(folder, { recursive: true });
});

test("a missing rgrun is named, with the setting that mends it", async () => {
  settings.path = "tools/rgrun";
  await extension.activate({ subscriptions: [] });
  const [message] = seen.errors.splice(0);
  assert.ok(message.includes(`'${path.join(folder, "tools", "rgrun")}' was not found`), message);
  assert.match(message, /rglang\.path/);
  assert.deepEqual(Object.keys(seen.commands), manifest.contributes.commands.map((c) => c.command));
});

test("rgrun's own reason for not starting is shown", async () => {
  Object.assign(settings, { path: rgrun, plugins: ["gone.py"] });
  await seen.commands["rglang.restart"]();
  assert.match(seen.errors.splice(0)[0], /cannot start.*gone\.py' does not exist/s);
});

test("the server starts, offers its features and marks a mistake", { timeout: 120000 }, async () => {
  Object.assign(settings, { path: rgrun, plugins: [] });
  const diagnostics = new Promise((resolve) => (published = resolve));
  await seen.commands["rglang.restart"]();
  assert.deepEqual(seen.errors, []);
  assert.deepEqual(Object.keys(seen.providers).sort(), ["completion", "definition", "formatting", "hover"]);
  assert.match((await diagnostics)[0].parts[1], /Did you mean 'crow_amsaa'/);
});
