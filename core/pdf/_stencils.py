"""Reuse a page's layout for the next document that differs from it only in words and drawings.

Nearly all of WeasyPrint's time goes on parsing, styling and placing boxes, and a run's bills come
in a few shapes. So the first of a shape is laid out in full. For the others, WeasyPrint sets only
the lines that differ; if those take exactly the same room, nothing else on the page can move.
Anything else is laid out in full. This uses WeasyPrint's boxes, which are not its public interface.
"""

import re
from collections.abc import Callable, Iterator
from copy import copy
from html import unescape
from itertools import count
from math import inf, isclose
from typing import Any
from xml.etree import ElementTree

from weasyprint.formatting_structure import boxes
from weasyprint.images import SVGImage
from weasyprint.layout import LayoutContext
from weasyprint.layout.background import layout_box_backgrounds
from weasyprint.layout.inline import iter_line_boxes

_MOST_KEPT = 24
# A slot is a block of plain text, or a drawing.
_SLOT = re.compile(
    r"<(?P<tag>(?P<svg>svg)|p|td|th|h[1-6])(?P<attributes>(?: [^<>]*)?)>"
    r"(?P<content>(?(svg).*?|\s*[^<\s][^<]*))</(?P=tag)>",
    re.DOTALL,
)
# It heads the pages after the first, and only single pages are reused.
_HEADING = re.compile(r'(?<=<body) data-heading="[^"]*"')

# A box, one of its attributes, and the value to paint it with.
_Change = tuple[Any, str, Any]


class Stencils:
    """Lays out documents, keeping the latest layouts to reuse."""

    def __init__(self, render: Callable[[str], Any]) -> None:
        self._render = render
        self._kept: list[_Stencil] = []
        self.full_layouts = 0

    def lay_out(self, source: str) -> Any:
        shape = _SLOT.sub(r"<\g<tag>\g<attributes>/>", _HEADING.sub("", source))
        slots = list(_SLOT.finditer(source))
        for stencil in self._kept:
            if stencil.shape == shape and (document := stencil.filled(slots)):
                self._kept.remove(stencil)
                self._kept.insert(0, stencil)
                return document
        numbers = count()
        document = self._render(
            _SLOT.sub(
                lambda slot: slot[0].replace(">", f' data-slot="{next(numbers)}">', 1), source
            )
        )
        self.full_layouts += 1
        if len(document.pages) == 1 and not any(map(_ties_page, _boxes(document.pages[0]))):
            self._kept = [_Stencil(shape, slots, document), *self._kept[: _MOST_KEPT - 1]]
        return document


class _Stencil:
    def __init__(self, shape: str, slots: list[re.Match[str]], document: Any) -> None:
        self.shape = shape
        self._contents = [slot["content"] for slot in slots]
        self._document = document
        self._page = document.pages[0]
        self._boxes = dict(_slot_boxes(self._page._page_box))
        self._context = LayoutContext(None, _no_image, document.font_config, None, None)
        self._context.create_block_formatting_context()

    def filled(self, slots: list[re.Match[str]]) -> Any:
        """The document with these contents, or None if they would move anything else."""
        changes: list[_Change] = []
        for number, (slot, content) in enumerate(zip(slots, self._contents, strict=True)):
            if slot["content"] == content:
                continue
            box = self._boxes.get(number)
            if box and slot["svg"] and (drawing := self._drawing(slot[0])):
                changes.append((box, "replacement", drawing))
            elif box and not slot["svg"] and (lines := self._lines(box, slot["content"])):
                changes.append((box, "children", lines))
            else:
                return None
        page = copy(self._page)
        page.paint = lambda *arguments: self._paint(changes, *arguments)
        return self._document.copy([page])

    def _drawing(self, source: str) -> Any:
        named = source.replace("<svg", '<svg xmlns="http://www.w3.org/2000/svg"', 1)
        try:
            tree = ElementTree.fromstring(named)
        except ElementTree.ParseError:
            return None
        return SVGImage(tree, None, self._document.url_fetcher, self._context)

    def _lines(self, box: Any, content: str) -> list[Any] | None:
        text = boxes.TextBox.anonymous_from(box, unescape(content))
        text.process_whitespace()
        text.process_text_transform()
        if not text.text:
            return None
        unbroken, top = boxes.LineBox.anonymous_from(box, [text]), box.children[0].position_y
        unbroken.position_x = box.content_box_x()
        broken = iter_line_boxes(self._context, unbroken, top, -inf, None, box, [], [], None, None)
        lines = [line for line, _ in broken]
        if len(lines) != len(box.children) or not all(map(_same_room, lines, box.children)):
            return None
        for line in lines:
            layout_box_backgrounds(self._page._page_box, line, _no_image)
        return lines

    def _paint(self, changes: list[_Change], *arguments: Any) -> None:
        originals = [(box, name, getattr(box, name)) for box, name, _ in changes]
        try:
            for change in changes:
                setattr(*change)
            self._page.paint(*arguments)
        finally:
            for original in originals:
                setattr(*original)


def _no_image(*arguments: object, **options: object) -> None:
    """A line of plain text has none."""


def _same_room(line: Any, other: Any) -> bool:
    return isclose(line.height, other.height) and isclose(line.baseline, other.baseline)


def _boxes(page: Any) -> Iterator[Any]:
    return page._page_box.descendants(placeholders=True)  # type: ignore[no-any-return]


def _ties_page(box: Any) -> bool:
    """Whether text elsewhere flows around this box, or is repeated in it."""
    content = box.style["content"]
    is_generated = box.is_generated if isinstance(box, boxes.MarginBox) else True
    kinds = {part[0] for part in content} if is_generated and not isinstance(content, str) else ()
    return box.is_floated() or any(kind not in ("string", "counter()") for kind in kinds)


def _slot_boxes(parent: Any) -> Iterator[tuple[int, Any]]:
    """The slots whose width does not depend on what is in them."""
    for child in parent.children:
        # An absolutely placed box is wrapped in a placeholder.
        box = getattr(child, "_box", child)
        number = None if box.element is None else box.element.get("data-slot")
        if isinstance(box, boxes.BlockReplacedBox) and number:
            yield int(number), box
        elif _has_set_width(box):
            if number and box.element.tag == box.element_tag and _is_plain_text(box):
                yield int(number), box
            else:
                yield from _slot_boxes(box)


def _has_set_width(box: Any) -> bool:
    is_given = box.style["width"] != "auto"
    if isinstance(box, boxes.TableBox):
        return bool(box.style["table_layout"] == "fixed" and is_given)
    if type(box) is boxes.BlockBox:
        return is_given or not box.is_absolutely_positioned()
    return isinstance(box, boxes.TableRowGroupBox | boxes.TableRowBox | boxes.TableCellBox)


def _is_plain_text(box: Any) -> bool:
    if box.first_letter_style or box.first_line_style:
        return False
    return bool(box.children) and all(
        isinstance(line, boxes.LineBox) and [type(c) for c in line.children] == [boxes.TextBox]
        for line in box.children
    )
