const { execFile } = require("node:child_process");
const os = require("node:os");
const path = require("node:path");
const vscode = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

let client;
let pending = Promise.resolve();

function resolved(written, folder) {
  const home = written.replace(/^~(?=[/\\])/, () => os.homedir());
  return path.resolve(folder, home.replace("${workspaceFolder}", () => folder));
}

// The server ends as soon as its input does, so this finds all that would keep it from starting.
function faultOf(command, args, options) {
  return new Promise((resolve) => {
    const child = execFile(command, args, { ...options, timeout: 60000 }, (error, _, said) => {
      if (!error) resolve(null);
      else if (error.code === "ENOENT")
        resolve(
          `'${command}' was not found, so plans have only colouring. Install rglang with its ` +
            "extra 'editor', and put the path of rgrun in the setting rglang.path.",
        );
      else resolve(`'${command} lsp' cannot start. ${said.trim() || error.message}`);
    });
    child.stdin?.on("error", () => {}).end();
  });
}

async function complain(message) {
  if (await vscode.window.showErrorMessage(`rglang: ${message}`, "Open the settings"))
    vscode.commands.executeCommand("workbench.action.openSettings", "rglang");
}

async function start() {
  const settings = vscode.workspace.getConfiguration("rglang");
  const folder = vscode.workspace.workspaceFolders?.[0]?.uri.fsPath ?? os.homedir();
  const written = settings.get("path")?.trim() || "rgrun";
  const command = /[/\\]/.test(written) ? resolved(written, folder) : written;
  const plugins = (settings.get("plugins") ?? []).map((each) => resolved(each, folder));
  const args = ["lsp", ...plugins.flatMap((each) => ["--plugin", each])];
  // Not the open folder: Windows would look there first for a program named rgrun.
  const options = { cwd: __dirname };
  const fault = await faultOf(command, args, options);
  if (fault) return void complain(fault);
  const documentSelector = ["file", "untitled"].map((scheme) => ({ language: "rg", scheme }));
  client = new LanguageClient("rglang", "rglang", { command, args, options }, { documentSelector });
  await client.start();
}

async function stop() {
  const running = client;
  client = undefined;
  if (running?.isRunning()) await running.dispose().catch(() => {});
}

// One after another, or two quick changes of a setting would leave two servers.
function restart() {
  pending = pending.then(stop).then(start).catch((error) => void complain(error.message));
  return pending;
}

exports.activate = (context) => {
  context.subscriptions.push(
    vscode.commands.registerCommand("rglang.restart", restart),
    vscode.workspace.onDidChangeConfiguration((e) => e.affectsConfiguration("rglang") && restart()),
  );
  return restart();
};

exports.deactivate = () => pending.then(stop);
