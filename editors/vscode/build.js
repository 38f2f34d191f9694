// Bundles the client into one file, and copies the grammar, of which the repository has one copy.
const fs = require("node:fs");

require("esbuild").buildSync({
  entryPoints: ["extension.js"],
  outfile: "build/extension.js",
  bundle: true,
  minify: true,
  platform: "node",
  target: "node18",
  external: ["vscode"],
});
fs.copyFileSync("../../grammar/rg.tmLanguage.json", "build/rg.tmLanguage.json");
