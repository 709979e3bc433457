"""XML scores, plain or zipped, opened within limits."""

import codecs
import gc
import io
import re
import zipfile
import zlib
from xml.etree import ElementTree
from xml.parsers import expat

from harmonic_tension.errors import TensionError, first_line
from harmonic_tension.music.notes.score import check_note_count
from harmonic_tension.system.files.loose_xml import tree_with_prefixes
from harmonic_tension.system.files.reading import decode

MAX_UNPACKED_BYTES = 128_000_000
MAX_ELEMENTS = 10_000_000

_UNBOUND_PREFIX = expat.errors.codes[expat.errors.XML_ERROR_UNBOUND_PREFIX]
_XML_NAMESPACE = "{http://www.w3.org/XML/1998/namespace}"
_DECLARED_ENCODING = re.compile(rb"""\s*<\?xml[^>]{0,80}encoding\s*=\s*["']([\w.-]{1,40})""")


def xml_text(data: bytes) -> str:
    """The text of an XML file, or of the score inside a compressed MusicXML file."""
    if data.startswith(b"PK"):
        data = _unpack(data)
    return decode(data, _declared_encoding(data)).lstrip()


def parse_xml(text: str) -> ElementTree.Element:
    """Parse XML within limits, and drop the tags' namespace."""
    if "<!ENTITY" in text:
        raise TensionError("the file declares XML entities; the limit is none, as no score needs them")
    check_note_count(text.count("<note>") + text.count("<note "))
    if text.count("<") - text.count("</") > MAX_ELEMENTS:
        raise TensionError(f"the file has more than the limit of {MAX_ELEMENTS:,} XML elements")
    collects = gc.isenabled()
    gc.disable()  # a tree has no cycles, and looking for them as it grows would double the time
    try:
        root = _tree(text)
    except (ElementTree.ParseError, expat.ExpatError, ValueError) as error:
        raise TensionError(f"not well-formed XML, or truncated ({first_line(error)})") from None
    finally:
        if collects:
            gc.enable()
    if root.tag.startswith("{"):
        for element in root.iter():
            element.tag = element.tag.rpartition("}")[2]
    return root


def _tree(text: str) -> ElementTree.Element:
    """Parse the text. One with a prefix that it does not declare gets the names that it would have had."""
    try:
        return ElementTree.fromstring(text)
    except ElementTree.ParseError as error:
        if error.code != _UNBOUND_PREFIX:
            raise
    root = tree_with_prefixes(text)
    for element in root.iter():
        element.tag = element.tag.rpartition(":")[2]
        element.attrib = {re.sub("^xml:", _XML_NAMESPACE, name): value for name, value in element.items()}
    return root


def _declared_encoding(data: bytes) -> str:
    found = _DECLARED_ENCODING.match(data)
    try:
        name = codecs.lookup(found[1].decode()).name if found else "utf"
        b"<".decode(name, errors="replace")  # refuses codecs that are not for text
    except (LookupError, UnicodeError):
        name = "utf"
    # Asked only when the bytes are not Unicode, whatever they declare.
    return "cp1252" if name.startswith("utf") else name


def _unpack(data: bytes) -> bytes:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            return _read_member(archive, _score_name(archive))
    except TensionError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, KeyError, RuntimeError, ValueError, OSError) as error:
        raise TensionError(f"the compressed file is damaged or truncated ({first_line(error)})") from None


def _score_name(archive: zipfile.ZipFile) -> str:
    names = archive.namelist()
    if "META-INF/container.xml" in names:
        listed = parse_xml(decode(_read_member(archive, "META-INF/container.xml"))).find(".//{*}rootfile")
        if listed is not None and (name := listed.get("full-path", "")) in names:
            return name
    for name in names:
        if name.lower().endswith((".xml", ".musicxml")) and not name.startswith(("META-INF", "__MACOSX")):
            return name
    raise TensionError("the compressed file holds no MusicXML score")


def _read_member(archive: zipfile.ZipFile, name: str) -> bytes:
    member = archive.getinfo(name)
    if member.file_size > MAX_UNPACKED_BYTES:
        raise TensionError(f"the file unpacks to more than the limit of {MAX_UNPACKED_BYTES // 10**6} MB")
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise TensionError("the file is not compressed with DEFLATE, as MusicXML requires")
    with archive.open(member) as stream:
        return stream.read(member.file_size)  # bounded even if the stated size is false
