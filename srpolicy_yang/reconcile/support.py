"""Whether a server has the modules and features that a document needs."""

from functools import cache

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

    def lack_of(module: str, features: list[object]) -> str | None:
        if module not in modules:
            return f"the module {module}"
        if features and not features_hold(features, absent):
            return f"the feature {' '.join(feature_names(features))}"
        return None

    lacking_identities = {
        name: lack
        for name, identity in schema.identities.items()
        if schema.modules[module := name.partition(":")[0]].implemented
        and not module.startswith("ietf-")
        and (lack := lack_of(module, identity["features"]))
    }

    @cache
    def suspects(node: Node) -> dict[str, Node]:
        """The children at or below which something may be lacking. Often there are none."""
        return {
            member: child
            for member, child in node.children.items()
            if lack_of(child.module, child.features)
            or suspects(child)
            or (child.kind is LEAF and any(map(child.type.is_identity, lacking_identities)))
        }

    def visit(node: Node, tree: Tree, path: Path) -> None:
        for child in filter(None, map(suspects(node).get, tree)):
            value, here = tree[child.member], (*path, (child, None))
            if lack := lack_of(child.module, child.features):
                uses.setdefault(lack, []).append((child.name, here))
            elif child.kind is LIST:
                for key, entry in value.items():
                    visit(child, entry, (*path, (child, key)))
            elif child.kind is CONTAINER:
                visit(child, value, here)
            elif value in lacking_identities and child.type.is_identity(value):
                uses.setdefault(lacking_identities[value], []).append(
                    (value.partition(":")[2], here)
                )

    visit(schema.root, intent, ())
    problems = []
    for lack, places in uses.items():
        needed = ", ".join(dict.fromkeys(what for what, _ in places))
        text = f"the server does not have {lack}, which the document needs for {needed}"
        problems.append(Problem("error", text, server, path=path_text(places[0][1])))
    if problems:
        raise RejectedError(problems)
