"""What a device holds, as a document for its operator."""

from dataclasses import replace

from ..errors import Problem
from ..model.formats.kept import holds_kept, kept_faults
from ..model.views import without_foreign
from ..translate.checks import check
from ..translate.content import Content, Judgement
from .documents import Document, document_of

_UNKNOWN_VALUE = "; it is kept as it is. If the device's modules allow it, see the option yang_path"


def pulled_document(fetched: Content) -> Document:
    dropped: set[str] = set()
    root, tree, kept = fetched.schema.root, fetched.tree, []
    if holds_kept(root, tree):
        tree = without_foreign(root, tree, dropped)
        kept = list(kept_faults(root, tree))
    routes, violations = check(fetched.schema, tree, kept)
    problems = [violation.problem(fetched.source) for violation in violations]
    content = Content(fetched.schema, tree, fetched.source, Judgement(routes, problems))
    # A device may hold what is not valid, and the operator has to be able to see it.
    unknown = {v.problem(fetched.source) for v in kept if v.tag == "invalid-value"}
    found = []
    for problem in problems:
        if problem.severity == "error":
            hint = _UNKNOWN_VALUE if problem in unknown else ""
            problem = replace(problem, severity="warning", message=problem.message + hint)
        found.append(problem)
    text = "is not in a loaded module, and is left out; see the option yang_path"
    found += (Problem("note", f"{name} {text}", content.source) for name in sorted(dropped))
    return document_of(content, found)
