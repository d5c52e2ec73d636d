"""XML for KML, GML and GPX: no namespaces, no entities, and a line number on each element."""

from typing import IO, NoReturn
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from ..source import check_depth


def parse(text: str, within: str = "") -> Element:
    """Return the root element. Prefixes are dropped, as files often fail to declare them.

    ``within`` ends each element's place, as in " of files/masts.kml".
    """
    parser, builder, depth = expat.ParserCreate(), TreeBuilder(), 0
    body = text.lstrip()  # XML allows nothing before its declaration
    skipped_lines = text[: len(text) - len(body)].count("\n")

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal depth
        check_depth(depth := depth + 1)
        place = f"line {parser.CurrentLineNumber + skipped_lines}{within}"
        builder.start(tag.rpartition(":")[2], attributes | {"place": place})

    def end(tag: str) -> None:
        nonlocal depth
        depth -= 1
        builder.end(tag.rpartition(":")[2])

    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler, parser.EntityDeclHandler = builder.data, _refuse_entity
    try:
        parser.Parse(body, True)
    except expat.ExpatError as error:
        raise ValueError(f"this is not valid XML: {error}") from error
    return builder.close()


def check(file: IO[bytes]) -> None:
    """Refuse XML that is past the limits, before another library reads it."""
    parser, depth = expat.ParserCreate(), 0

    def step(change: int) -> None:
        nonlocal depth
        check_depth(depth := depth + change)

    parser.StartElementHandler = lambda *_: step(1)
    parser.EndElementHandler = lambda _: step(-1)
    parser.EntityDeclHandler = _refuse_entity
    try:
        parser.ParseFile(file)
    except (expat.ExpatError, LookupError) as error:
        if depth:  # some writers leave a part empty
            raise ValueError(f"this is not valid XML: {error}") from error


def _refuse_entity(*_: object) -> NoReturn:
    raise ValueError("the XML declares an entity, which could name another file or a URL")


def child_texts(element: Element, *tags: str) -> dict[str, str]:
    """Return the text of the children named ``tags``, without any indentation around it."""
    texts = {child.tag: child.text or "" for child in element if child.tag in tags}
    return {tag: text.strip() if text.startswith("\n") else text for tag, text in texts.items()}
