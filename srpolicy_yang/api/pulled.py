"""What a device holds, as a document for its operator."""

from dataclasses import replace

from ..errors import Problem
from ..model.views import without_foreign
from ..translate.content import Content
from .documents import Document, document_of


def pulled_document(fetched: Content) -> Document:
    dropped: set[str] = set()
    tree = without_foreign(fetched.schema.root, fetched.tree, dropped)
    content = Content(fetched.schema, tree, fetched.source)
    # A device may hold what is not valid, and the operator has to be able to see it.
    found = [
        replace(p, severity="warning") if p.severity == "error" else p
        for p in content.judgement.problems
    ]
    text = "is not in a loaded module, and is left out; see the option yang_path"
    found += (Problem("note", f"{name} {text}", content.source) for name in sorted(dropped))
    return document_of(content, found)
