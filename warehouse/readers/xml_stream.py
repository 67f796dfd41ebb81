"""Going through an XML file element by element. No entity is ever expanded, and nothing is fetched."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from lxml import etree

from isoduck.warehouse.errors import IsoduckError
from isoduck.warehouse.readers import limits
from isoduck.warehouse.readers.files import COPY_AGAIN, OnProgress, ZlibError, opened

Element = etree._Element
Events = Iterator[tuple[str, str, Element]]  # start or end, the tag without its namespace, the element


def refuse_entities(path: Path) -> IsoduckError:
    return IsoduckError(f"{path} declares XML entities, which isoduck never expands.", "Export the file again.")


@contextmanager
def xml_events(
    path: Path, kind: str, tags: Sequence[str], progress: OnProgress, has_arrays: bool = False
) -> Iterator[Events]:
    """A ValueError or LookupError in the block is reported with its line. Without tags, all elements come."""
    line = 0

    def events() -> Events:
        nonlocal line
        wanted, depth = [f"{{*}}{tag}" for tag in tags] or None, 0
        parsed = etree.iterparse(stream, ("start", "end"), tag=wanted, resolve_entities=False, huge_tree=has_arrays)
        for count, (event, element) in enumerate(parsed):
            line, depth = element.sourceline or line, depth + (1 if event == "start" else -1)
            if not count and (declared := element.getroottree().docinfo.internalDTD) and declared.entities():
                raise refuse_entities(path)
            if depth > limits.XML_DEPTH:
                raise ValueError(f"its XML is nested deeper than the limit of {limits.XML_DEPTH}")
            if count % 2048 == 0:
                progress(share_read())
            yield event, element.tag.rpartition("}")[2], element

    with opened(path) as (stream, share_read):
        try:
            yield events()
        except etree.XMLSyntaxError as error:
            if "depth" in str(error):  # the parser's own limit, which is the same
                raise IsoduckError(
                    f"{path} is nested deeper than the limit of {limits.XML_DEPTH}.", COPY_AGAIN
                ) from None
            raise IsoduckError(f"{path} is cut off or damaged: {error.msg}.", COPY_AGAIN) from None
        except (ValueError, LookupError, OverflowError, ZlibError) as error:
            cause = f"it refers to {error}, which it does not define" if isinstance(error, KeyError) else error
            raise IsoduckError(
                f"{path} is not valid {kind} near line {line}: {cause}.", "Export the file again."
            ) from None


def forget(element: Element) -> None:
    """Free an element that has been read, and those before it."""
    element.clear()
    parent = element.getparent()
    while parent is not None and element.getprevious() is not None:
        del parent[0]


def required(element: Element, name: str) -> str:
    value = element.get(name)
    if value is None:
        raise ValueError(f"<{etree.QName(element).localname}> has no {name}")
    return value


def number(element: Element, name: str) -> float | None:
    value = element.get(name)
    return float(value) if value else None
