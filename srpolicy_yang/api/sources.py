"""Documents, files and URLs, read under one model."""

from ..devices.connect import connect
from ..errors import Problem
from ..files import StrPath
from ..model.schema.nodes import Schema
from ..reconcile.support import require_base
from ..remote import ConnectOptions, is_url
from ..translate.content import Content
from .documents import Document, Model, content_of, document_of, load, loads, schema_of
from .pulled import pulled_document

Source = Document | StrPath  # a document, a file, or a URL


class Sources:
    """Without a `model`, it is one that has all that the documents among `given` have."""

    def __init__(
        self, model: Model | None, options: ConnectOptions | None, *given: Source | None
    ) -> None:
        schemas = [content_of(source).schema for source in given if isinstance(source, Document)]
        self.model, self.options = model or _model_of(schemas), options
        self.schema = schema_of(self.model)

    def fetch(self, url: str, state: bool = False) -> tuple[Content, list[Problem]]:
        """With the nodes of other modules still in it, and with the device's warnings."""
        with connect(url, self.options, self.schema) as device:
            require_base(device.modules(), device.name)
            tree = device.read(None if state else "running")
            return Content(self.schema, tree, device.name), list(device.warnings())

    def document(self, source: Source, state: bool = False) -> Document:
        if isinstance(source, Document):
            content = content_of(source)
            if content.schema is self.schema:
                return source
            return loads(source.dumps(), name=content.source, model=self.model)
        if not is_url(source):
            return load(source, model=self.model)
        content, warnings = self.fetch(str(source), state)
        document = pulled_document(content)
        return document_of(content_of(document), [*warnings, *document.problems])


def _model_of(schemas: list[Schema]) -> Model:
    folders = dict.fromkeys(folder for schema in schemas for folder in schema.yang_path)
    disabled = [schema.disabled_features for schema in schemas]
    return Model(yang_path=folders, disabled_features=set.intersection(*disabled or [set()]))
