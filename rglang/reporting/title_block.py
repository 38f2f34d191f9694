"""The settings of a file that concern only its documents, and the files that they name."""

import io
import warnings
from collections.abc import Callable
from typing import Any

from rglang._causes import NO_MEMORY
from rglang._errors import InputError
from rglang.api import Choice, Either, Flag, ListOf, Text
from rglang.data.files import beside
from rglang.engine.evaluator import Evaluator
from rglang.engine.expressions.values import NONE, Unknown
from rglang.engine.problems import failure, gather, mistake
from rglang.growth.dates import Date
from rglang.reporting.outputs import APPENDICES, Template, TitleBlock
from rglang.syntax import tree
from rglang.syntax.source import Diagnostic, Span

_LONGEST_MARKING = 200  # it has to fit at the head of every page
_PICTURES = ("PNG", "JPEG", "GIF", "BMP", "TIFF")
_LOGO_PIXELS = 1200
_UNCHECKED = (
    "this plan is a draft, and nobody has checked its guesses about the data: once its owner has, "
    "remove 'draft = true'"
)


def apply(block: TitleBlock, evaluator: Evaluator, setting: tree.Setting) -> None:
    """Evaluates one setting, such as `author` or `logo`, and stores it in the title block."""
    name, node = setting.name.word, setting.value
    kinds = {"date": Either(Date(), Text()), "appendices": Choice(*APPENDICES), "draft": Flag()}
    kind: Any = kinds.get(name, Text())
    if name in ("template", "appendices") and (
        isinstance(node, tree.Items) or isinstance(evaluator.with_words(node, kind), list)
    ):
        kind = ListOf(kind)
    value = evaluator.setting(node, kind, name)
    if name == "appendices" and not isinstance(value, Unknown):
        block.appendices = [] if value is NONE else value if isinstance(value, list) else [value]
        return
    if value is NONE or value == "" or isinstance(value, Unknown):
        return
    if name == "logo":
        block.logo = _from_file(evaluator, value, node.span, _logo)
    elif name == "template":
        written = value if isinstance(value, list) else [value]
        spans = [each.span for each in node.items] if isinstance(node, tree.Items) else []
        pairs = zip(written, spans or [node.span] * len(written), strict=True)
        gather(lambda pair: _add_template(block, evaluator, *pair), pairs)
    elif name == "marking" and len(value) > _LONGEST_MARKING:
        raise mistake(
            node.span,
            f"this marking is longer than the {_LONGEST_MARKING} characters that fit above a page",
            "Keep its short form here, and put the whole statement in a 'note'.",
        )
    else:
        setattr(block, name, value)
    if name == "draft" and value:
        evaluator.warnings.append(Diagnostic(setting.span, _UNCHECKED, status=0))


def _from_file(
    evaluator: Evaluator, written: str, span: Span, read: Callable[[bytes, str], Any]
) -> Any:
    """Calls `read` with a file's bytes and name, and reports any fault at `span`."""
    path = beside(span.source.path, written)
    name = evaluator.scope.program.relative(path)
    try:
        return read(evaluator.session.files.read_data(path, name), name)
    except InputError as error:
        raise failure(error, span) from None
    except MemoryError:
        raise failure(InputError(*NO_MEMORY), span) from None


def _add_template(block: TitleBlock, evaluator: Evaluator, written: str, span: Span) -> None:
    from rglang.reporting.templates import examine

    def read(content: bytes, name: str) -> None:
        kind, lacks = examine(content, name)
        if other := block.templates.get(kind):
            raise InputError(
                f"{other.name} and {name} are both templates for {kind}",
                "Give one for Word and one for PowerPoint.",
            )
        block.templates[kind] = Template(name, content, span)
        evaluator.warnings += [Diagnostic(span, each, status=0, advice=True) for each in lacks]

    _from_file(evaluator, written, span, read)


def _logo(content: bytes, name: str) -> bytes:
    """The picture as a PNG of a modest size, which every format can embed."""
    from PIL import Image, ImageOps, UnidentifiedImageError

    try:
        with warnings.catch_warnings(action="ignore"):
            picture: Any = Image.open(io.BytesIO(content), formats=_PICTURES)
            picture = (ImageOps.exif_transpose(picture) or picture).convert("RGBA")
    except MemoryError:
        raise
    except Exception as error:  # each of Pillow's decoders raises its own kind
        is_unknown = isinstance(error, UnidentifiedImageError)
        otherwise = ", or is not a picture that can be used" if is_unknown else ""
        raise InputError(
            f"the logo {name} is damaged{otherwise}",
            "Save it again, as PNG or JPEG.",
        ) from None
    picture.thumbnail((_LOGO_PIXELS, _LOGO_PIXELS))
    picture.info.clear()
    stream = io.BytesIO()
    picture.save(stream, "PNG")
    return stream.getvalue()
