"""Throw-away YANG from a platform's table of configuration nodes.

Each namespace becomes a module, which augments the one above it. A leafref that leads out of the
table becomes a string, and a `must` that the table does not spell out is left out.
"""

import csv
import re
from dataclasses import dataclass, field

from ..peers import reference

# Nodes that a table refers to and does not list: path, kind, keys, type.
SURROUNDINGS = {
    "nokia-sros": [
        ("/configure/router/router-name", "leaf", "", "string"),
        ("/configure/router/mpls-labels", "container", "", ""),
        ("/configure/router/mpls-labels/reserved-label-block", "list", "label-block-name", ""),
        ("/configure/router/mpls-labels/reserved-label-block/label-block-name", "leaf", "", "string"),
        ("/configure/router/mpls-labels/reserved-label-block/start-label", "leaf", "", "uint32"),
        ("/configure/router/mpls-labels/reserved-label-block/end-label", "leaf", "", "uint32"),
        ("/configure/router/segment-routing/segment-routing-v6", "container", "", ""),
        ("/configure/router/segment-routing/segment-routing-v6/locator", "list", "locator-name", ""),
        ("/configure/router/segment-routing/segment-routing-v6/locator/locator-name", "leaf", "", "string"),
        ("/configure/router/segment-routing/segment-routing-v6/locator/block-length", "leaf", "", "uint8"),
        ("/configure/router/segment-routing/segment-routing-v6/locator/prefix", "container", "", ""),
        ("/configure/router/segment-routing/segment-routing-v6/locator/prefix/ip-prefix", "leaf", "", "string"),
    ],
    "huawei": [
        ("/network-instance/instances/instance/srv6/locators", "container", "", ""),
        ("/network-instance/instances/instance/srv6/locators/locator", "list", "name", ""),
        ("/network-instance/instances/instance/srv6/locators/locator/name", "leaf", "", "string"),
        ("/network-instance/instances/instance/srv6/locators/locator/prefix", "leaf", "", "string"),
        ("/network-instance/instances/instance/srv6/locators/locator/prefix-length", "leaf", "", "uint8"),
        ("/network-instance/instances/instance/srv6/locators/locator/static-length", "leaf", "", "uint8"),
    ],
}  # fmt: skip
STATE_KEYS = {  # likewise
    "nokia-sros": "/state/router/router-name",
    "openconfig": "/network-instances/network-instance/name",
}
MODULE_NAMES = {
    "http://yang.juniper.net/junos/conf/root": "junos-conf-root",
    "http://yang.juniper.net/junos/conf/protocols": "junos-conf-protocols",
    "urn:nokia.com:sros:ns:yang:sr:conf": "nokia-conf",
}
REVISION = "2026-03-09"  # on IOS XR it tells the release, and the table is of this one
_ADDRESSES = re.compile(r"ip(v4|v6)?-address(-no-zone)?")
_STEPS = re.compile(r"'[^']*'|(?:\.\./)*[A-Za-z][\w:/-]*")


@dataclass
class Node:
    name: str
    kind: str = "root"
    namespace: str = ""
    keys: str = ""
    type: str = ""
    limits: str = ""
    default: str = ""
    flags: list = field(default_factory=list)
    parent: "Node | None" = None
    children: dict = field(default_factory=dict)

    @property
    def module(self):
        return MODULE_NAMES.get(self.namespace) or re.split("[:/]", self.namespace)[-1]

    def flagged(self, name):
        return [flag.partition("=")[2] for flag in self.flags if flag.partition("=")[0] == name]

    def lineage(self):
        return [*self.parent.lineage(), self] if self.parent else []

    def walk(self):
        for child in self.children.values():
            yield child
            yield from child.walk()

    def follow(self, path):
        """The node that a path without predicates leads to, and that path with our prefixes."""
        node, steps = self, []
        if path.startswith("/"):
            node, steps = self.lineage()[0].parent, [""]
        for step in path.strip("/").split("/"):
            node = node.parent if step == ".." else node.children.get(step.rpartition(":")[2])
            if node is None:
                return None, path
            steps.append(step if step == ".." else f"{node.module}:{node.name}")
        return node, "/".join(steps)


def read_table(platform, with_state=False):
    """The nodes, under a root. The table's first row is the top of the configuration."""
    with reference(f"routers/{platform}.tsv").open() as file:
        rows = list(csv.reader(file, delimiter="\t", quoting=csv.QUOTE_NONE))[1:]
    rows += [[p, kind, "", k, t, "", "", ""] for p, kind, k, t in SURROUNDINGS.get(platform, ())]
    if with_state and platform in STATE_KEYS:
        rows.append([STATE_KEYS[platform], "leaf", "", "", "string", "", "", ""])
    nodes = {"": Node("")}
    for path, kind, namespace, keys, type_, limits, default, flags in rows:
        above, _, name = path.rpartition("/")
        flags = flags.split("; ")
        is_wanted = with_state if "ro" in flags else above or path == rows[0][0]
        if not is_wanted or above not in nodes:
            continue
        parent = nodes[above]
        namespace = namespace or parent.namespace
        node = Node(name, kind, namespace, keys, type_, limits, default, flags, parent)
        nodes[path] = parent.children[name] = node
    return nodes[""]


def _quoted(text):
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"') + '"'


def _type(node, name, limits):
    typedef, _, base = name.rstrip(")").rpartition("(")
    if _ADDRESSES.fullmatch(typedef):
        return f"type inet:{typedef};"
    if base == "leafref":
        target, path = node.follow(limits.removeprefix("-> "))
        return f'type leafref {{ path "{path}"; }}' if target else "type string;"
    if base == "union" and not limits:
        return "type string;"
    if base == "union":
        members = (member.partition(" ") for member in limits.split(" / "))
        inner = [_type(node, member, its_limits) for member, _, its_limits in members]
    elif base == "enumeration":
        inner = [f"enum {value};" for value in limits.split("|")]
    elif base == "string":
        length, _, pattern = limits.partition("re ")
        inner = [f'length "{length[4:].rstrip("; ")}";'] if length else []
        inner += [f"pattern {_quoted(pattern)};"] if pattern else []
    else:
        inner = [f'range "{limits}";'] if limits else []
    return f"type {base} {{ {' '.join(inner)} }}" if inner else f"type {base};"


def _condition(node, expression):
    def prefixed(match):
        return match[0] if match[0].startswith("'") else node.follow(match[0])[1]

    return _quoted(_STEPS.sub(prefixed, expression))


def _statement(node):
    inner = [f"when {_condition(node, when)};" for when in node.flagged("when")]
    musts = [must for must in node.flagged("must") if not must.startswith("(long")]
    inner += [f"must {_condition(node, must)};" for must in musts]
    if node.keys:
        inner.append(f'key "{node.keys}";')
    if node.type:
        inner.append(_type(node, node.type, node.limits))
    if node.default:
        inner.append(f"default {_quoted(node.default)};")
    inner += [f'unique "{leaves}";' for leaves in node.flagged("unique")]
    inner += [f"max-elements {most};" for most in node.flagged("max-elements")]
    for flag, statement in [
        ("presence", 'presence "it is there";'),
        ("mandatory", "mandatory true;"),
        ("ro", "config false;"),
        ("ordered-by-user", "ordered-by user;"),
    ]:
        if flag in node.flags:
            inner.append(statement)
    own = [child for child in node.children.values() if child.namespace == node.namespace]
    return "\n".join([f"{node.kind} {node.name} {{", *inner, *_statements(own), "}"])


def _statements(nodes):
    choices = {}
    for node in nodes:
        if not node.flagged("choice"):
            yield _statement(node)
            continue
        choice, _, case = node.flagged("choice")[0].partition("/")
        choices.setdefault(choice, {}).setdefault(case, []).append(_statement(node))
    for choice, cases in choices.items():
        yield f"choice {choice} {{"
        if any(case.endswith("(mandatory)") for case in cases):
            yield "mandatory true;"
        for case, members in cases.items():
            yield "\n".join([f"case {case.removesuffix('(mandatory)')} {{", *members, "}"])
        yield "}"


def write_modules(platform, folder, with_state=False):
    """Returns the files, each after those that it imports."""
    tops = {}
    for node in read_table(platform, with_state).walk():
        if node.namespace != node.parent.namespace:
            tops.setdefault(node.module, []).append(node)
    depth = {name: len(nodes[0].lineage()) for name, nodes in tops.items()}
    files = []
    for name in sorted(tops, key=depth.get):
        above = {step.module for node in tops[name] for step in node.parent.lineage()}
        lines = [f'module {name} {{\nnamespace "{tops[name][0].namespace}";\nprefix {name};']
        lines.append("import ietf-inet-types { prefix inet; }")
        lines += [f"import {other} {{ prefix {other}; }}" for other in sorted(above)]
        lines.append(f"revision {REVISION};")
        for node in tops[name]:
            target = "".join(f"/{step.module}:{step.name}" for step in node.parent.lineage())
            statement = _statement(node)
            lines.append(f'augment "{target}" {{\n{statement}\n}}' if target else statement)
        files.append(folder / f"{name}.yang")
        files[-1].write_text("\n".join([*lines, "}\n"]))
    return files
