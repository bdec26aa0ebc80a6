"""Parsing XML without a document type, and so without entities."""

from xml.etree.ElementTree import Element, ParseError, TreeBuilder

from lift._errors import LiftError
from lift._io.files import limits


def parse_xml(text: str, source: object) -> tuple[Element, dict[Element, int]]:
    """The root, with comments kept, and the line on which each element begins."""
    from defusedxml import DefusedXmlException
    from defusedxml.ElementTree import DefusedXMLParser

    lines: dict[Element, int] = {}
    blank_lines = text.count("\n", 0, len(text) - len(text.lstrip()))

    class Builder(TreeBuilder):
        depth = 0

        def start(self, tag: str, attributes: dict[str, str], /) -> Element:
            self.depth += 1
            if self.depth > limits.NESTING:
                raise limits.too_deep(source)
            limits.check_cells(len(lines) * limits.CELLS_AN_ELEMENT, source)
            element = super().start(tag, attributes)
            lines[element] = parser.parser.CurrentLineNumber + blank_lines
            return element

        def end(self, tag: str, /) -> Element:
            self.depth -= 1
            return super().end(tag)

    parser = DefusedXMLParser(target=Builder(insert_comments=True), forbid_dtd=True)
    try:
        parser.feed(text.lstrip())
        return parser.close(), lines
    except DefusedXmlException:
        raise LiftError(
            f"{source}: it declares a document type or entities, which lift does not expand. "
            "Remove its <!DOCTYPE>, or export the file again."
        ) from None
    except ParseError as error:
        raise LiftError(
            f"{source}, line {error.position[0] + blank_lines}: not valid XML "
            f"({str(error).partition(':')[0]}). Correct it, or export the file again."
        ) from None
