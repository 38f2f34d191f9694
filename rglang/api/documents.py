"""The arranged report that an output format receives, and the class that declares such a format.

Every number in it is already rounded and in words, and every figure is drawn, so a format only
sets it out. Texts are plain and on one line: a format must escape them for its own markup.
"""

import datetime
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

__all__ = ["Document", "DocumentFormat", "Heading", "Paragraph", "Picture", "TextTable"]


@dataclass(frozen=True)
class Heading:
    """A heading, with its `text`, of `level` 1 or 2.

    `anchor` is a unique name to link to, if the heading may be listed in the contents.
    `is_section` says whether it comes from a `section` statement of the plan.
    """

    text: str
    level: int = 1
    anchor: str = ""
    is_section: bool = False


@dataclass(frozen=True)
class Paragraph:
    """A paragraph, whose `opening` words, if it has any, go in bold before its `text`.

    `style` is plain, lead (a report's main sentence), point (a further one), finding (on the first
    page), aside (small print), warning (a caution) or reminder (a pointer to a caution). Treat any
    other style as plain.
    """

    text: str
    style: str = "plain"
    opening: str = ""


@dataclass(frozen=True)
class TextTable:
    """A table whose `header` and `rows` are texts, with a `footnote` to go under it.

    `numeric` says which columns align to the right. `style` is table (a model's own), values,
    tests, verdicts or facts. A table without a `caption` has the `number` 0. `tips` and
    `header_tips` are empty, or give each row's and each column's name in the plan.

    The last three fields serve slides, which are seen one at a time. `is_main` says whether a
    briefing shows the table, `topic` names its report unless the caption does, and `cautions`
    names that report's cautions, as in 'cautions 1 and 2'.
    """

    caption: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    numeric: Sequence[bool]
    footnote: str = ""
    style: str = "table"
    number: int = 0
    tips: Sequence[str] = ()
    header_tips: Sequence[str] = ()
    is_main: bool = True
    topic: str = ""
    cautions: str = ""


@dataclass(frozen=True)
class Picture:
    """A figure, drawn as the bytes in `png`, with its `caption` and `number`.

    `stem` is the name of its file without '.png', and is unique in the run. `finding` says what it
    shows, for a slide's title or as alternative text. The main figure of a long document comes
    twice: on the first page, and in its own place in the body with `is_elsewhere` set. `is_main`
    and `cautions` are as in a `TextTable`.
    """

    caption: str
    stem: str
    png: bytes = field(default=b"", repr=False)
    finding: str = ""
    number: int = 0
    is_elsewhere: bool = False
    is_main: bool = True
    cautions: str = ""


Element = Heading | Paragraph | TextTable | Picture


def _ignore(message: str) -> None:
    pass


@dataclass(frozen=True, kw_only=True)
class Document:
    """One run, arranged for a customer: its `title` block, and then `front`, `body` and `appendix`.

    `facts` are the title block's lines, such as ("Author", "Us"), and `date` is its date if the
    plan gives a real one. `marking` belongs at the head and foot of every page, and `footer` at
    the foot. `logo` is a PNG. `contents` lists the headings of a long document, and is empty for a
    short one. `template` is the plan's Word or PowerPoint file, for a format named docx or pptx.

    `warn` takes a message that tells whoever runs the plan about the file being written. The
    message goes into no file, and does not change the exit status.
    """

    title: str
    facts: Sequence[tuple[str, str]] = ()
    date: datetime.date | None = None
    marking: str = ""
    footer: str = ""
    logo: bytes | None = field(default=None, repr=False)
    front: Sequence[Element] = ()
    contents: Sequence[Heading] = ()
    body: Sequence[Element] = ()
    appendix: Sequence[Element] = ()
    template: bytes | None = field(default=None, repr=False)
    warn: Callable[[str], None] = field(default=_ignore, repr=False, compare=False)


@dataclass(frozen=True)
class DocumentFormat:
    """A format that `--write` knows by `name`. `write` turns a `Document` into `report.NAME`.

    With `links_pictures`, each picture is also saved beside that file, as its `stem` and '.png'.
    """

    name: str
    write: Callable[[Document], bytes]
    links_pictures: bool = False
