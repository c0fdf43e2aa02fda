"""pyangbind objects, for people who script with them. They are too slow for bulk data."""

from typing import Any

from ..model.formats.json_reader import JsonReader
from ..translate import bindings
from ..translate.checks import check
from .documents import Document, Model, content_of, schema_of, settled


def new_bindings(*, model: Model | None = None) -> Any:
    """An empty pyangbind root object. Its `routing` attribute leads to the policies."""
    return bindings.root_class(schema_of(model))()


def from_bindings(root: Any, *, model: Model | None = None) -> Document:
    """The document that a pyangbind root object holds. Raises InvalidError."""
    schema = schema_of(model)
    reader = JsonReader(schema)
    tree = reader.members(schema.root, bindings.to_json_values(schema.root, root))
    violations = check(schema, tree, reader.violations)[1]
    return Document(schema, tree, None, settled((v.problem() for v in violations), strict=False))


def to_bindings(document: Document) -> Any:
    """A document as a pyangbind root object."""
    content = content_of(document)
    root = bindings.root_class(content.schema)()
    bindings.fill(content.schema.root, content.tree, root)
    return root


def bindings_source(*, model: Model | None = None) -> str:
    """The generated classes as the text of a Python module, whose root class is `ietf_routing`."""
    return bindings.bindings_source(schema_of(model))
