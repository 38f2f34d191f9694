// The grammar as packed, read by the tokenizer that VS Code uses.
const assert = require("node:assert/strict");
const fs = require("node:fs");
const { test } = require("node:test");
const oniguruma = require("vscode-oniguruma");
const textmate = require("vscode-textmate");
const [declared] = require("../package.json").contributes.grammars;

const wasm = fs.readFileSync(require.resolve("vscode-oniguruma/release/onig.wasm"));
const grammar = new textmate.Registry({
  onigLib: oniguruma.loadWASM(wasm).then(() => oniguruma),
  loadGrammar: async () => JSON.parse(fs.readFileSync(declared.path, "utf8")),
}).loadGrammar(declared.scopeName);

async function scopes(line) {
  const { tokens } = (await grammar).tokenizeLine(line, textmate.INITIAL);
  const coloured = tokens.filter((token) => token.scopes.length > 1);
  const text = (token) => line.slice(token.startIndex, token.endIndex).trim();
  return Object.fromEntries(coloured.map((token) => [text(token), token.scopes.at(-1)]));
}

// Each line, with how the scope of some of its words must start. Null is for no colour.
const cases = [
  ["analysis fit: crow_amsaa {", { analysis: "keyword", fit: "entity", crow_amsaa: "support.type" }],
  ["  data = log", { data: "variable.parameter", log: null }],
  ["  plan = programme; end = 5_200.5 h", { plan: "variable", "5_200.5": "constant.numeric", h: "support" }],
  ["let share = 70% # of all", { let: "keyword", "%": "support", "# of all": "comment" }],
  ['note "seal #2 and more", fit.mtbf', { note: "keyword", '"seal #2 and more"': "string" }],
  ['section "Summary"', { section: "keyword", '"Summary"': "string" }],
  ['  section "Nose" { end = 5 }', { section: null }],
  ['marking = "Company confidential"', { marking: "variable.parameter" }],
  ["date = 2026-12-14", { date: "variable.parameter", "2026-12-14": "constant.other.date" }],
  ['report fit as "System MTBF"', { report: "keyword", as: "keyword.operator.word" }],
  ["require max(a2, 1) >= 5 and true", { max: "support.function", 2: null, and: "keyword", true: "constant" }],
  ["  pace = 350 h per week", { h: "support", per: "keyword" }],
  ["  | 12.5 | seal #2 |", { "| 12.5 | seal #2 |": "markup" }],
  ["let größe = 1", { größe: "variable.parameter" }],
];

for (const [line, expected] of cases)
  test(line, async () => {
    const found = await scopes(line);
    for (const [word, scope] of Object.entries(expected))
      assert.ok(scope ? found[word]?.startsWith(scope) : !(word in found), `${word}: ${found[word]}`);
  });

test("every statement of the examples starts with a coloured word", async () => {
  const plans = fs.readdirSync("../../examples", { recursive: true }).filter((f) => f.endsWith(".rg"));
  const lines = plans.flatMap((plan) => fs.readFileSync(`../../examples/${plan}`, "utf8").split("\n"));
  const statements = lines.filter((line) => /^[a-z]/.test(line));
  assert.ok(statements.length > 100);
  for (const line of statements)
    assert.match((await scopes(line))[line.match(/\w+/)[0]] ?? "", /^(keyword|variable)/, line);
});
