"""Documents, files and URLs, read under one model."""

from dataclasses import replace

from ..devices.connect import connect
from ..devices.planners import HasOwnModel, HasOwnState
from ..errors import Problem, UsageError
from ..files import StrPath
from ..model.schema.nodes import Schema
from ..model.tree import Tree
from ..reconcile.plan import for_headend
from ..reconcile.support import require_base
from ..remote import ConnectOptions, is_url
from ..translate.content import Content
from ..translate.names import POLICIES, SETTINGS, at
from .arguments import address_option
from .documents import Document, Model, content_of, document_of, load, loads, schema_of
from .pulled import pulled_document

Source = Document | StrPath  # a document, a file, or a URL


class Sources:
    """Without a `model`, it is one that has all that the documents among `given` have.

    `headend` is whose policies a router holds.
    """

    def __init__(
        self,
        model: Model | None,
        options: ConnectOptions | None,
        *given: Source | None,
        headend: str | None = None,
    ) -> None:
        schemas = [content_of(source).schema for source in given if isinstance(source, Document)]
        self.model, self.options = model or _model_of(schemas), options
        self.schema = schema_of(self.model)
        self.headend = address_option("the headend", headend)
        self.has_explicit_defaults = True  # that is, the last device that was read

    def fetch(self, url: str, state: bool = False) -> tuple[Content, list[Problem]]:
        """With the nodes of other modules still in it, and with the device's warnings."""
        with connect(url, self.options, self.schema) as device:
            self.has_explicit_defaults = device.abilities.explicit_defaults
            if state and isinstance(device, HasOwnState) and (observed := device.observed()):
                from .router_state import state_content

                content = state_content(self.schema, observed, self.headend)
            elif isinstance(device, HasOwnModel):
                from .router_data import router_content

                held = device.held("running")
                content = router_content(self.schema, held, self.headend, device.name, "warning")
            else:
                require_base(device.modules(), device.name)
                content = Content(
                    self.schema, device.read(None if state else "running"), device.name
                )
            return content, list(device.warnings())

    def document(self, source: Source, state: bool = False) -> Document:
        if isinstance(source, Document):
            content = content_of(source)
            if content.router and self.headend:
                return self.of_router(content, self.headend)
            if content.schema is self.schema:
                return source
            return loads(source.dumps(), name=content.source, model=self.model)
        if not is_url(source):
            return load(source, model=self.model, headend=self.headend)
        content, warnings = self.fetch(str(source), state)
        if content.router or content.observed:
            # The operator has to be able to see what is not valid.
            own = content.judgement.problems
            found = (replace(p, severity="warning") if p.severity == "error" else p for p in own)
            return document_of(content, [*warnings, *found])
        document = pulled_document(content)
        return document_of(content_of(document), [*warnings, *document.problems])

    def of_router(self, content: Content, headend: str) -> Document:
        """A router's data, as that of this headend."""
        from .router_data import router_content

        again = router_content(self.schema, content.router, headend, content.source, "warning")
        return document_of(again, again.judgement.problems)

    def narrowed(self, document: Document) -> Document:
        """Without what belongs to other headends."""
        content = content_of(document)
        if not self.headend or content.router or content.observed:
            return document
        tree = for_headend(content.tree, self.headend)
        return Document(content.schema, tree, content.source, document.problems)

    def own_part(self, intent: Tree) -> Tree:
        """That of `headend`, if there is one. Raises UsageError if it is empty."""
        if not self.headend:
            return intent
        tree = for_headend(intent, self.headend)
        if not at(tree, POLICIES) and not at(tree, SETTINGS):
            raise UsageError(f"the intent has nothing for the headend {self.headend}")
        return tree


def _model_of(schemas: list[Schema]) -> Model:
    folders = dict.fromkeys(folder for schema in schemas for folder in schema.yang_path)
    disabled = [schema.disabled_features for schema in schemas]
    return Model(yang_path=folders, disabled_features=set.intersection(*disabled or [set()]))
