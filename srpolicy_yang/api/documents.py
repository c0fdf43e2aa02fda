"""Loading, checking and converting documents."""

import json
import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

from ..errors import InvalidError, Problem, UsageError, has_errors, quoted
from ..files import StrPath, read_file, source_name
from ..model.formats.documents import Format, document_pieces, yaml_text
from ..model.schema.loading import load_schema
from ..model.schema.nodes import Schema
from ..model.tree import Tree, bulk_work
from ..progress import stage
from ..translate.content import Content, Judgement
from .arguments import address_option
from .reading import files_below, read_intent


@dataclass(frozen=True, slots=True, kw_only=True)
class Model:
    """Which YANG modules to use. By default, the built-in ones with every feature.

    Attributes:
        yang_path: Folders whose modules replace built-in ones of the same name. Modules there
            that import the base or one of ours are loaded too.
        disabled_features: Features to turn off, as "feature" or "module:feature".
    """

    yang_path: Iterable[StrPath] = ()
    disabled_features: Iterable[str] = ()

    def __post_init__(self) -> None:
        for name in ("yang_path", "disabled_features"):
            given = getattr(self, name)
            is_one = isinstance(given, str) or hasattr(given, "__fspath__")
            object.__setattr__(self, name, (given,) if is_one else tuple(given))


def schema_of(model: Model | None) -> Schema:
    return load_schema(model.yang_path, model.disabled_features) if model else load_schema()


class Document:
    """SR Policy data, as `load`, `decode` and `pull` return it. It never changes.

    Attributes:
        problems: What was found while the document was made.
    """

    def __init__(
        self, schema: Schema, tree: Tree, source: str | None, problems: Iterable[Problem] = ()
    ) -> None:
        self._content = Content(schema, tree, source)
        self.problems = tuple(problems)

    @bulk_work()
    def dumps(self, format: Format = "json") -> str:
        """The document as RFC 7951 JSON, as XML, as YAML in that shape, or in the short form.

        Raises InvalidError, naming what the short form cannot hold.
        """
        with stage("Writing"):
            return "".join(pieces_of(self, format))

    def to_dict(self) -> dict[str, Any]:
        """The JSON form as Python values. `loads` takes it back."""
        return dict(json.loads(self.dumps()))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Document) and self._content.tree == other._content.tree

    def __repr__(self) -> str:
        return f"<Document {self._content.source or ''}>"


def content_of(document: Document) -> Content:
    return document._content


def pieces_of(document: Document, format: str) -> Iterator[str]:
    """What `dumps` joins."""
    content = content_of(document)
    if format == "short":
        from ..translate.short.shorten import shorten

        return iter([yaml_text(shorten(content))])
    return document_pieces(content.schema, content.tree, format)


def document_of(content: Content, problems: Iterable[Problem]) -> Document:
    document = Document(content.schema, content.tree, content.source, problems)
    content_of(document).known, content_of(document).router = content.known, content.router
    content_of(document).observed = content.observed
    return document


def settled(problems: Iterable[Problem], strict: bool) -> list[Problem]:
    """Raises InvalidError if there is an error. With `strict`, a warning is one."""
    found = [
        replace(p, severity="error") if strict and p.severity == "warning" else p for p in problems
    ]
    if has_errors(found):
        raise InvalidError(found)
    return found


@bulk_work()
def load(
    file: StrPath, *, model: Model | None = None, strict: bool = False, headend: str | None = None
) -> Document:
    """Read and check an XML, JSON or YAML file, long or short; "-" is standard input.

    A folder is one intent: every such file below it, apart from hidden ones. A router's own XML is
    read too, as the policies of `headend`.

    Raises InvalidError with every problem, or UsageError if a file cannot be read. With
    `strict`, warnings are errors.
    """
    name, headend = source_name(file), address_option("the headend", headend)
    is_folder = file != "-" and os.path.isdir(file)
    files, doubts = files_below(name) if is_folder else ([os.fspath(file)], [])
    contents = ((source_name(each), read_file(each)) for each in files)
    return _judged(read_intent(schema_of(model), contents, name, doubts, headend), strict)


@bulk_work()
def loads(
    data: str | bytes | dict[str, Any],
    *,
    name: str | None = None,
    model: Model | None = None,
    strict: bool = False,
    headend: str | None = None,
) -> Document:
    """As `load`, from text or from parsed JSON. `name` stands for the file in problems."""
    has_lines = not isinstance(data, dict)
    if isinstance(data, dict):
        data = json.dumps(data, default=_address_text)
    if isinstance(data, str):
        data = data.encode("utf-8-sig", "surrogatepass")  # the mark overrides a declaration
    headend = address_option("the headend", headend)
    content = read_intent(schema_of(model), [(name, data)], name, headend=headend)
    if not has_lines:
        routes, problems = content.judgement
        content.known = Judgement(routes, [replace(problem, line=None) for problem in problems])
    return _judged(content, strict)


def _address_text(value: object) -> str:
    if type(value).__module__ != "ipaddress":
        raise UsageError(f"a document cannot hold {quoted(value)}, which is not JSON or an address")
    return str(value)


def _judged(content: Content, strict: bool) -> Document:
    return document_of(content, settled(content.judgement.problems, strict))


def validate(file: StrPath, *, model: Model | None = None, strict: bool = False) -> list[Problem]:
    """Every problem of a file. It is valid if none has the severity "error"."""
    try:
        return list(load(file, model=model, strict=strict).problems)
    except InvalidError as error:
        return list(error.problems)


def convert(file: StrPath, format: Format = "json", *, model: Model | None = None) -> str:
    """A valid file in another format."""
    return load(file, model=model).dumps(format)
