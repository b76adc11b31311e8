"""Bytes to a libSBML document. The XML is checked first, because libSBML sets no limits."""

import codecs
import re
from contextlib import suppress
from typing import Any, NamedTuple
from xml.parsers import expat

from denguekit.core.errors import ProblemCode, needed, quote
from denguekit.core.notices import Notice
from denguekit.model.formats.sbml import limits
from denguekit.model.yaml_tree.decode import decode, marked_encoding
from denguekit.model.yaml_tree.problems import Problems

NAMESPACE = "urn:denguekit:annotation"
DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>'
MATHML = "http://www.w3.org/1998/Math/MathML"
_PACKAGE = re.compile(r".*/level3/version\d+/(\w+)/version\d+ required")
_DRAWINGS = ("layout", "render")
"""Packages that only say how to draw a model."""
_AGAIN = "save it again from the tool that made it"
_TEXT_ERRORS = {*range(10401, 10405), *range(10801, 10805)}
"""libSBML's codes for faults in notes and annotations, which hold no mathematics."""


class Document(NamedTuple):
    sbml: Any
    annotation: tuple[str, str] | None
    """The version and the text of denguekit's annotation."""
    notes: list[Notice]


def library(purpose: str) -> Any:
    return needed("libsbml", "sbml", purpose)


def open_document(raw: bytes, problems: Problems) -> Document:
    text, notes = _text(raw, problems.origin)
    scan = _Scan(problems)
    scan.run(text)
    problems.raise_any()
    document = library("reading SBML").readSBMLFromString(text)
    for line, what in errors_of(document):
        problems.add(line, f"this is not valid SBML ({what})", _AGAIN, "unreadable")
    problems.raise_any()
    if document.getModel() is None:
        raise problems.fatal(1, "the SBML file holds no model", _AGAIN, "unreadable")
    annotation = None if scan.version is None else (scan.version, "".join(scan.annotation))
    return Document(document, annotation, notes + scan.notes)


def errors_of(document: Any) -> list[tuple[int, str]]:
    """What libSBML has logged, each with its line. The last line of a message has the details."""
    errors = []
    for error in map(document.getError, range(document.getNumErrors())):
        if (error.isError() or error.isFatal()) and error.getErrorId() not in _TEXT_ERRORS:
            detail = error.getMessage().strip().rpartition("\n")[2].strip()
            is_useful = len(detail) < 200 and not detail.startswith("Reference")
            what = detail if is_useful and detail.isprintable() else error.getShortMessage()
            errors.append((error.getLine() or 1, what.rstrip(".")))
    return errors


def _text(raw: bytes, origin: str) -> tuple[str, list[Notice]]:
    """With a declaration of UTF-8, and every line where it was."""
    text, notes = None, list[Notice]()
    if declared := re.match(rb"\s*<\?xml[^>]*encoding=[\"']([\w-]{1,30})", raw):
        with suppress(LookupError, UnicodeError):
            encoding = codecs.lookup(declared[1].decode()).name
            if re.match("iso|cp|mac|koi|gb|shift|euc|big5", encoding):
                text = raw.decode(encoding)
    try:
        text = text or raw.decode(marked_encoding(raw) or "utf-8")
    except UnicodeError:
        text, notes = decode(raw, origin)
    text = re.sub("\r+\n?", lambda m: "\n" * (m[0][-1] == "\n" or len(m[0])), text)
    head = re.match(r"[\s\ufeff]*(?:<\?xml\s[^>]*\?>)?", text)
    assert head
    return DECLARATION + "\n" * head[0].count("\n") + text[head.end() :].rstrip("\x1a"), notes


class _Scan:
    """One pass over the XML, which checks the limits and collects the annotation."""

    def __init__(self, problems: Problems) -> None:
        self.problems, self.notes = problems, list[Notice]()
        self.version: str | None = None
        self.annotation: list[str] = []
        self.open: list[str] = []
        self.children = [0]
        self.heights = [0]
        """libSBML makes a level of each argument of a sum, and a tall tree overflows its stack."""
        self.elements = 0
        self.parser = parser = expat.ParserCreate(namespace_separator=" ")
        parser.StartDoctypeDeclHandler = self.doctype
        parser.StartElementHandler, parser.EndElementHandler = self.start, self.end
        parser.CharacterDataHandler = self.characters

    def run(self, text: str) -> None:
        try:
            self.parser.Parse(text.encode(errors="replace"), True)
        except expat.ExpatError as error:
            what = f"this is not well-formed XML ({expat.ErrorString(error.code)})"
            fix = f"correct it on this line, or {_AGAIN}"
            raise self.problems.fatal(error.lineno, what, fix, "syntax") from None

    def refuse(self, what: str, fix: str, code: ProblemCode) -> None:
        raise self.problems.fatal(self.parser.CurrentLineNumber, what, fix, code)

    def doctype(self, *_: object) -> None:
        fix = "remove it and any entities; if this is a web page, download the SBML file itself"
        self.refuse("a DOCTYPE declaration is not read", fix, "unsupported")

    def start(self, name: str, attributes: dict[str, str]) -> None:
        if not self.open:
            self.root(name.rpartition(" ")[2], attributes)
        self.elements += 1
        self.children[-1] += 1
        for count, most, what in (
            (self.elements, limits.ELEMENTS, "XML elements"),
            (len(self.open) + 1, limits.NESTING, "levels of nesting"),
            (len(attributes.get("formula", "")), limits.FORMULA_LENGTH, "characters in a formula"),
        ):
            if count > most:
                fix = "use a smaller model"
                self.refuse(f"over the limit of {most:,} {what}", fix, "over-limit")
        if name == f"{NAMESPACE} model":
            self.version, self.annotation = attributes.get("version", ""), []
        self.open.append(name)
        self.children.append(0)
        self.heights.append(0)

    def root(self, tag: str, attributes: dict[str, str]) -> None:
        if tag != "sbml":
            what = f"this is XML that starts with {quote(tag)}, and not SBML"
            self.refuse(what, "give an SBML file or a model file", "unreadable")
        for key, value in attributes.items():
            if not key.endswith(" required"):
                continue
            package = match[1] if (match := _PACKAGE.fullmatch(key)) else key.split()[0]
            if value.strip() in ("true", "1"):
                what = f"the required package {quote(package)} is not supported"
                fix = "save the model as core SBML, flattening any submodels"
                self.problems.add(self.parser.CurrentLineNumber, what, fix, "unsupported")
            elif package not in _DRAWINGS:
                text = f"The optional SBML package {quote(package)} is not read."
                self.notes.append(Notice("sbml-package-ignored", text, package=package))

    def end(self, _: str) -> None:
        height = self.children.pop() + self.heights.pop()
        if not self.open.pop().startswith(MATHML):
            return
        if height > limits.ARGUMENTS:
            what = f"over the limit of {limits.ARGUMENTS:,} arguments in nested operators"
            self.refuse(what, "move parts of the formula to assignment rules", "over-limit")
        self.heights[-1] = max(self.heights[-1], height)

    def characters(self, text: str) -> None:
        if self.open[-1] == f"{NAMESPACE} model":
            self.annotation.append(text)
