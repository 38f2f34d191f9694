"""Marks Arabic, Hebrew and other such text in a Word file as running from right to left."""

import copy
import re
import unicodedata
from collections.abc import Iterator
from typing import Any

from docx.oxml.ns import qn

from rglang.render.writers.office.word_styles import element

_LETTER = "\u0590-\u08ff\ufb1d-\ufdff\ufe70-\ufefc\U00010800-\U00010fff\U0001e800-\U0001efff"
# From one such letter to the last before any letter of another script.
_STRETCH = re.compile(rf"([{_LETTER}](?:[\W\d_]*[{_LETTER}])*)")
# The elements that the schema puts after w:bidi in a paragraph's properties.
_AFTER_BIDI = ("w:spacing", "w:ind", "w:contextualSpacing", "w:jc", "w:outlineLvl", "w:rPr")


def _is_right_to_left(text: str) -> bool:
    """Whether both the first letter and most letters are, so that a name cannot turn a sentence."""
    kinds = [kind for kind in map(unicodedata.bidirectional, text) if kind in ("L", "R", "AL")]
    return bool(kinds) and kinds[0] != "L" and 2 * kinds.count("L") < len(kinds)


def _split(run: Any, in_right_to_left: bool) -> Iterator[Any]:
    """A run's copies, one for each stretch of its text that has a single direction."""
    for place, text in enumerate(_STRETCH.split(run.text)):
        if text:
            piece = copy.deepcopy(run)
            piece.text = text
            is_punctuation = not any(each.isalnum() for each in text)
            if place % 2 or (in_right_to_left and is_punctuation):
                properties = piece.get_or_add_rPr()
                properties._set_bool_val("rtl", True)
                if properties.b is not None:  # Word has a second bold for these scripts
                    properties._set_bool_val("bCs", True)
            yield piece


def mark(paragraph: Any) -> None:
    """Gives the direction to a paragraph's XML, and to each stretch of such text in its runs."""
    runs = [each for each in paragraph.iter(qn("w:r")) if _STRETCH.search(each.text)]
    if not runs:
        return
    is_right_to_left = _is_right_to_left("".join(each.text for each in paragraph.iter(qn("w:r"))))
    if is_right_to_left:
        paragraph.get_or_add_pPr().insert_element_before(element("<w:bidi/>"), *_AFTER_BIDI)
    for run in runs:
        for piece in _split(run, is_right_to_left):
            run.addprevious(piece)
        run.getparent().remove(run)
