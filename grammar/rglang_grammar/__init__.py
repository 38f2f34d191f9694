"""The grammar of the .rg language. Private to rglang."""

from pathlib import Path

GRAMMAR_PATH = Path(__file__).with_name("rg.lark")
