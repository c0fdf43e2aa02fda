"""Whether a server has the modules and features that a document needs."""

from ..errors import Problem, RejectedError
from ..model.schema.nodes import CONTAINER, LEAF, LIST, Node, Schema, feature_names, features_hold
from ..model.schema.sources import BASE
from ..model.tree import Path, Tree, path_text
from ..remote import Modules


def require_base(modules: Modules, server: str) -> None:
    if BASE not in modules:
        text = f"the server does not have the module {BASE}; `srpolicy serve` can stand in for it"
        if "openconfig-network-instance" in modules:
            text += ". Its OpenConfig model of SR policies is read-only: over gNMI, `show` reads it"
        raise RejectedError([Problem("error", text, server)])


def require_support(schema: Schema, intent: Tree, modules: Modules, server: str) -> None:
    """Raises RejectedError, with the first use of each thing that the server lacks."""
    require_base(modules, server)
    absent = {
        f"{name}:{feature}"
        for name, module in schema.modules.items()
        for feature in module.features
        if (offered := modules.get(name, ())) is not None and feature not in offered
    }
    uses: dict[str, list[tuple[str, Path]]] = {}

    def lacks(module: str, features: list[object], what: str, path: Path) -> bool:
        if module not in modules:
            lack = f"the module {module}"
        elif features and not features_hold(features, absent):
            lack = f"the feature {' '.join(feature_names(features))}"
        else:
            return False
        uses.setdefault(lack, []).append((what, path))
        return True

    def visit(node: Node, tree: Tree, path: Path) -> None:
        for member, value in tree.items():
            child = node.children.get(member)
            if child is None or lacks(
                child.module, child.features, child.name, (*path, (child, None))
            ):
                continue
            if child.kind is LIST:
                for key, entry in value.items():
                    visit(child, entry, (*path, (child, key)))
            elif child.kind is CONTAINER:
                visit(child, value, (*path, (child, None)))
            elif child.kind is LEAF and child.type.is_identity(value):
                module, _, name = value.partition(":")
                if schema.modules[module].implemented and not module.startswith("ietf-"):
                    lacks(
                        module, schema.identities[value]["features"], name, (*path, (child, None))
                    )

    visit(schema.root, intent, ())
    problems = []
    for lack, places in uses.items():
        needed = ", ".join(dict.fromkeys(what for what, _ in places))
        text = f"the server does not have {lack}, which the document needs for {needed}"
        problems.append(Problem("error", text, server, path=path_text(places[0][1])))
    if problems:
        raise RejectedError(problems)
