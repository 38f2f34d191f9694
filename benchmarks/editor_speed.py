"""How long `rgrun lsp` takes to answer: on the main example, and beside a large data file.

    python benchmarks/editor_speed.py [REPEATS]

Each question follows an edit, as it does in an editor, so its time includes the check that the
edit starts. CPU time is the server's, and needs Linux.
"""

import itertools
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

MAIN = Path(__file__).resolve().parent.parent / "examples" / "radar" / "programme.rg"
# What is typed at the end of the plan, and the question; ‸ is the cursor if it is not last.
QUESTIONS = {
    "Completion: models": ("analysis x: ", "completion"),
    "Completion: settings": ("analysis x: crow_amsaa {\n  ", "completion"),
    "Completion: results": ("print track.", "completion"),
    "Completion: headers": ('analysis x: duane { data = log; by = "', "completion"),
    "Completion: a plan's table": ("print programme.phases.", "completion"),
    "Completion: an analysis's table": ("print track.modes.", "completion"),
    "Hover": ("print forecast.probabi‸lity", "hover"),
    "Definition": ("print require‸ment", "definition"),
    "Formatting": ("print   1", "formatting"),
}


class Editor:
    def __init__(self) -> None:
        command = [sys.executable, "-m", "rglang", "lsp"]
        self.server = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self.numbers, self.checked, self.version = itertools.count(1), 0, 0
        self.ask("initialize", {"capabilities": {}})

    def send(self, method: str, params: Any, **more: Any) -> None:
        body = json.dumps({"jsonrpc": "2.0", "method": method, "params": params, **more}).encode()
        self.server.stdin.write(b"Content-Length: %d\r\n\r\n%s" % (len(body), body))
        self.server.stdin.flush()

    def receive(self) -> Any:
        headers = dict(line.split(b":") for line in iter(self.server.stdout.readline, b"\r\n"))
        message = json.loads(self.server.stdout.read(int(headers[b"Content-Length"])))
        self.checked = message.get("params", {}).get("version", self.checked)
        return message

    def ask(self, method: str, params: Any) -> Any:
        self.send(method, params, id=(number := next(self.numbers)))
        while (message := self.receive()).get("id") != number:
            pass
        return message["result"]

    def show(self, plan: Path, text: str) -> None:
        self.version = next(self.numbers)
        document = {"uri": plan.as_uri(), "languageId": "rg", "version": self.version, "text": text}
        self.send("textDocument/didOpen", {"textDocument": document})

    def await_errors(self) -> None:
        while self.checked != self.version:
            self.receive()

    def question(self, plan: Path, marked: str, method: str) -> None:
        self.show(plan, marked.replace("‸", ""))
        lines = marked.partition("‸")[0].split("\n")
        params = {
            "textDocument": {"uri": plan.as_uri()},
            "position": {"line": len(lines) - 1, "character": len(lines[-1])},
            "options": {"tabSize": 2, "insertSpaces": True},
        }
        answer = self.ask(f"textDocument/{method}", params)
        assert answer and (method != "completion" or len(answer["items"]) > 1), marked[-40:]

    def cpu(self) -> float:
        if not (status := Path(f"/proc/{self.server.pid}/stat")).exists():
            return float("nan")
        return sum(map(int, status.read_text().split()[13:15])) / os.sysconf("SC_CLK_TCK")

    def measure(self, label: str, action: Callable[[], None], repeats: int) -> None:
        times, used = [], self.cpu()
        for _ in range(repeats):
            start = time.perf_counter()
            action()
            times.append(1000 * (time.perf_counter() - start))
            self.await_errors()
        used = 1000 * (self.cpu() - used) / repeats
        print(
            f"| {label} | {times[0]:.0f} | {statistics.median(times):.0f} | {used:.0f} |",
            flush=True,
        )


def main(repeats: int) -> None:
    start, editor, text = time.perf_counter(), Editor(), MAIN.read_text(encoding="utf-8")
    print(f"Started in {time.perf_counter() - start:.1f} s, with {editor.cpu():.1f} s of CPU.\n")
    print(
        "| After an edit | First (ms) | Median (ms) | CPU, with the check (ms) |\n|---|---|---|---|"
    )

    def errors(plan: Path, text: str) -> Callable[[], None]:
        return lambda: (editor.show(plan, text), editor.await_errors())[0]

    editor.measure("Errors", errors(MAIN, text + "print nothing"), repeats)
    for label, (typed, method) in QUESTIONS.items():
        editor.measure(label, lambda t=text + typed, m=method: editor.question(MAIN, t, m), repeats)
    with tempfile.TemporaryDirectory() as folder:
        plan, text = Path(folder, "large.rg"), 'data log: failure_times { file = "log.csv" }\n'
        with open(Path(folder, "log.csv"), "w") as stream:
            stream.write("time,site\n")
            stream.writelines(f"{n},S{n % 7}\n" for n in range(1, 5_000_001))
        typed = text + QUESTIONS["Completion: headers"][0]
        editor.measure("Errors, 5 million rows", errors(plan, text + "print nothing"), repeats)
        editor.measure(
            "Headers, 5 million rows", lambda: editor.question(plan, typed, "completion"), repeats
        )
        editor.server.communicate()


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 20)
