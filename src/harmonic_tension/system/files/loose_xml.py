"""XML that uses prefixes without declaring them, as Audiveris's files and verovio's output may."""

from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat


def tree_with_prefixes(text: str) -> Element:
    """Parse without namespaces, so that a name such as xml:id stays as it is written."""
    tree = TreeBuilder()
    parser = expat.ParserCreate()
    parser.StartElementHandler = tree.start
    parser.EndElementHandler = tree.end
    parser.CharacterDataHandler = tree.data
    parser.Parse(text, True)
    return tree.close()
