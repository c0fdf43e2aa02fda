"""Loading, checking and converting documents."""

import json
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

from ..errors import InvalidError, Problem, has_errors
from ..files import StrPath, read_file, source_name, unpacked
from ..model.formats.documents import Format, read_document, write_document
from ..model.schema.loading import load_schema
from ..model.schema.nodes import Schema
from ..model.tree import Tree, bulk_work, errors_in, note, warning
from ..progress import stage
from ..translate.checks import check
from ..translate.content import Content, Judgement
from ..translate.names import Places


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
        """The document as RFC 7951 JSON, as XML, or as YAML in the shape of the JSON."""
        with stage("Writing"):
            return write_document(self._content.schema, self._content.tree, format)

    def to_dict(self) -> dict[str, Any]:
        """The JSON form as Python values. `loads` takes it back."""
        return dict(json.loads(self.dumps()))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Document) and self._content.tree == other._content.tree

    def __repr__(self) -> str:
        return f"<Document {self._content.source or ''}>"


def content_of(document: Document) -> Content:
    return document._content


def document_of(content: Content, problems: Iterable[Problem]) -> Document:
    document = Document(content.schema, content.tree, content.source, problems)
    content_of(document).known = content.known
    return document


def settled(problems: Iterable[Problem], strict: bool) -> list[Problem]:
    """Raises InvalidError if there is an error. With `strict`, a warning is one."""
    found = [
        replace(p, severity="error") if strict and p.severity == "warning" else p for p in problems
    ]
    if has_errors(found):
        raise InvalidError(found)
    return found


def load(file: StrPath, *, model: Model | None = None, strict: bool = False) -> Document:
    """Read and check an XML, JSON or YAML file; "-" is standard input.

    Raises InvalidError with every problem, or UsageError if the file cannot be read. With
    `strict`, warnings are errors.
    """
    return loads(read_file(file), name=source_name(file), model=model, strict=strict)


@bulk_work()
def loads(
    data: str | bytes | dict[str, Any],
    *,
    name: str | None = None,
    model: Model | None = None,
    strict: bool = False,
) -> Document:
    """As `load`, from text or from parsed JSON. `name` stands for the file in problems."""
    if isinstance(data, dict):
        data = json.dumps(data)
    if isinstance(data, str):
        data = data.encode("utf-8-sig", "surrogatepass")  # the mark overrides a declaration
    schema = schema_of(model)
    reading = read_document(schema, unpacked(data, name), name)
    routes, violations = check(schema, reading.tree, reading.violations)
    if reading.state:
        violations.append(note(reading.state, "the document holds state, which is never sent"))
    if learned := next((route for route in routes if route.is_learned), None):
        text = "BGP delivered this path, so it is state, and a push refuses the document"
        violations.append(warning(Places(schema).path_of(learned.policy, learned.path), text))
    if not reading.tree and violations and not errors_in(violations):
        violations.append(warning((), "the document holds no SR Policy data"))
    violations = sorted(reading.add_lines(violations), key=lambda violation: violation.line or 0)
    problems = settled((violation.problem(name) for violation in violations), strict)
    return document_of(Content(schema, reading.tree, name, Judgement(routes, problems)), problems)


def validate(file: StrPath, *, model: Model | None = None, strict: bool = False) -> list[Problem]:
    """Every problem of a file. It is valid if none has the severity "error"."""
    try:
        return list(load(file, model=model, strict=strict).problems)
    except InvalidError as error:
        return list(error.problems)


def convert(file: StrPath, format: Format = "json", *, model: Model | None = None) -> str:
    """A valid file in another format."""
    return load(file, model=model).dumps(format)
