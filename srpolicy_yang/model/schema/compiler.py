"""From pyang's statements to a description of the schema in plain JSON values.

Groupings, typedefs, augments and deviations are resolved here, and every prefix becomes a module
name. The result is kept on disk, so a usual run never imports pyang.
"""

from collections.abc import Sequence
from typing import Any

from pyang import statements, syntax, xpath_parser

from .sources import DEVIATIONS, SERVER, add_module, is_other_routing, load_modules, revision_of

Spec = dict[str, Any]
_DATA = ("container", "list", "leaf", "leaf-list", "anydata", "anyxml")


def compile_schema(yang_path: Sequence[str], extra: Sequence[str]) -> Spec:
    ctx, implemented = load_modules(yang_path, extra)
    root: Spec = {"name": "", "module": "", "kind": "container", "children": [], "choices": []}
    for module in implemented:
        _add_children(ctx, module, root, [], [], [])
    if SERVER in extra:  # last, since they remove nodes that a user's module may refer to
        implemented.append(add_module(ctx, DEVIATIONS))
    loaded = [module for module in ctx.modules.values() if module.keyword == "module"]
    return {
        "modules": [_module(ctx, module, module in implemented) for module in loaded],
        "identities": {
            _qualified(identity): {
                "bases": [_qualified(base.i_identity) for base in identity.search("base")],
                "features": _features(identity),
            }
            for module in loaded
            for identity in module.i_identities.values()
        },
        "root": root,
    }


def _module(ctx: Any, module: Any, implemented: bool) -> Spec:
    included = (ctx.get_module(include.arg) for include in module.search("include"))
    return {
        "name": module.arg,
        "revision": revision_of(module),
        "namespace": module.search_one("namespace").arg,
        "prefix": module.i_prefix,
        "version": module.i_version,
        "file": module.pos.ref,
        "features": list(module.i_features),
        "implemented": implemented,
        "deviates": sorted({d.i_target_node.i_module.arg for d in module.search("deviation")}),
        "submodules": [[sub.arg, revision_of(sub), sub.pos.ref] for sub in included],
    }


def _qualified(statement: Any) -> str:
    return f"{statement.i_module.i_modulename}:{statement.arg}"


def _prefixes(statement: Any) -> dict[str, str]:
    """What prefixes mean in the file where the statement is written."""
    module = statement.i_orig_module
    own = {"": module.i_modulename, module.i_prefix: module.i_modulename}
    return {prefix: name for prefix, (name, _) in module.i_prefixes.items()} | own


def _argument(statement: Any, keyword: str) -> Any:
    found = statement.search_one(keyword)
    return None if found is None else found.arg


def _features(statement: Any) -> list[Any]:
    def resolve(expression: Any, prefixes: dict[str, str]) -> Any:
        if isinstance(expression, str):
            prefix, _, name = expression.rpartition(":")
            return f"{prefixes[prefix]}:{name}"
        return [expression[0], *(resolve(e, prefixes) for e in expression[1:] if e is not None)]

    return [
        resolve(syntax.parse_if_feature_expr(condition.arg), _prefixes(condition))
        for condition in statement.search("if-feature")
    ]


def _rule(statement: Any, node: Any, on_parent: bool = False) -> Spec:
    return {
        "text": " ".join(statement.arg.split()),
        "tree": xpath_parser.parse(statement.arg),
        "prefixes": _prefixes(statement),
        "module": node.i_module.i_modulename,
        "on_parent": on_parent,
        "message": _argument(statement, "error-message"),
        "app_tag": _argument(statement, "error-app-tag"),
    }


def _add_children(
    ctx: Any, parent: Any, into: Spec, cases: list[Any], whens: list[Spec], features: list[Any]
) -> None:
    """Choices and cases are flattened: each data node inherits their conditions."""
    removed = getattr(parent, "i_not_supported", ())
    into.setdefault("passed_over", []).extend(map(_qualified, removed))
    for child in getattr(parent, "i_children", ()):
        if is_other_routing(child):
            into["passed_over"].append(_qualified(child))
            continue
        is_data = child.keyword in _DATA
        own_whens, own_features = [*whens], [*features, *_features(child)]
        for when in child.search("when"):  # RFC 7950 7.21.5 gives the context node
            from_uses = getattr(when, "i_origin", None) == "uses"
            own_whens.append(_rule(when, child, from_uses or not is_data))
        if augment := getattr(child, "i_augment", None):
            own_whens += (_rule(when, child, True) for when in augment.search("when"))
            own_features += _features(augment)
        conditions = {"cases": cases, "whens": own_whens, "features": own_features}
        if is_data:
            into["children"].append(_node(ctx, child) | conditions)
        elif child.keyword == "choice":
            choice = {
                "name": _qualified(child),
                "default": _argument(child, "default"),
                "mandatory": _argument(child, "mandatory") == "true" and bool(child.i_config),
            }
            into["choices"].append(choice | conditions)
            _add_children(ctx, child, into, cases, own_whens, own_features)
        elif child.keyword == "case":
            within = [*cases, [_qualified(parent), child.arg]]
            _add_children(ctx, child, into, within, own_whens, own_features)


def _node(ctx: Any, node: Any) -> Spec:
    limit = _argument(node, "max-elements")
    spec: Spec = {
        "name": node.arg,
        "module": node.i_module.i_modulename,
        "kind": "anydata" if node.keyword == "anyxml" else node.keyword,
        "config": bool(node.i_config),
        "presence": node.search_one("presence") is not None,
        "mandatory": _argument(node, "mandatory") == "true",
        "min": int(_argument(node, "min-elements") or 0),
        "max": None if limit in (None, "unbounded") else int(limit),
        "musts": [_rule(must, node) for must in node.search("must")],
        "keys": [key.arg for key in getattr(node, "i_key", None) or ()],
        "uniques": [
            [_descent(node, leaf) for leaf in leaves] for _, leaves in getattr(node, "i_unique", ())
        ],
        "children": [],
        "choices": [],
    }
    if declared := node.search_one("type"):
        chain = _derivation(declared)
        spec["type"] = _type(ctx, declared, node)
        holders = [node, *(link.i_typedef for link in chain[:-1])]
        defaults: list[Any] = next(filter(None, (h.search("default") for h in holders)), [])
        spec["defaults"] = [[default.arg, _prefixes(default)] for default in defaults]
        if chain[-1].arg == "leafref" and _requires_instance(chain):
            spec["leafref"] = _rule(chain[-1].search_one("path"), node)
    _add_children(ctx, node, spec, [], [], [])
    return spec


def _descent(ancestor: Any, node: Any) -> list[str]:
    steps = []
    while node is not ancestor:
        if node.keyword in _DATA:
            steps.append(_qualified(node))
        node = node.parent
    return steps[::-1]


def _derivation(declared: Any) -> list[Any]:
    """The type statement, then that of its typedef, and so on down to a built-in type."""
    chain = [declared]
    while typedef := getattr(chain[-1], "i_typedef", None):
        chain.append(typedef.search_one("type"))
    return chain


def _requires_instance(chain: list[Any]) -> bool:
    stated = (_argument(link, "require-instance") for link in chain)
    return next(filter(None, stated), "true") == "true"


def _type(ctx: Any, declared: Any, leaf: Any) -> Spec:
    chain = _derivation(declared)
    base = chain[-1]
    if base.arg == "leafref":
        path = base.i_type_spec
        found = statements.validate_leafref_path(
            ctx, leaf, path.path_spec, path.path_, accept_non_config_target=True
        )
        return _type(ctx, found[0].search_one("type"), found[0])
    spec: Spec = {
        "base": base.arg,
        "typedefs": [_qualified(link.i_typedef) for link in chain[:-1]],
        "ranges": [r.arg for t in chain[::-1] for r in t.search("range") + t.search("length")],
        "patterns": [
            [pattern.arg, pattern.search_one("modifier") is not None]
            for link in chain[::-1]
            for pattern in link.search("pattern")
        ],
        "digits": int(_argument(base, "fraction-digits") or 0),
        "bases": [_qualified(b.i_identity) for b in base.search("base")],
        "members": [_type(ctx, member, leaf) for member in base.search("type")],
    }
    listed: list[Any] = next(filter(None, (t.search("enum") + t.search("bit") for t in chain)), [])
    numbers = {e.arg: e.i_value for e in base.search("enum")}
    numbers |= {bit.arg: bit.i_position for bit in base.search("bit")}
    spec["names"] = [[item.arg, numbers[item.arg], _features(item)] for item in listed]
    if base.arg == "instance-identifier":
        spec["unchecked"] = "an instance-identifier is read as text, and is not followed"
    for member, compiled in zip(base.search("type"), spec["members"], strict=True):
        links = _derivation(member)
        if links[-1].arg == "leafref" and _requires_instance(links):
            spec["unchecked"] = "a leafref inside a union is not followed"
        elif "unchecked" in compiled:
            spec["unchecked"] = compiled["unchecked"]
    return spec
