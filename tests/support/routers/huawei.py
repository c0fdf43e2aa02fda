"""A stand-in for VRP."""

import copy

from lxml import etree

from ..standin import OK
from .edits import Refusal, Shape, every, name_of, value
from .standin import Path, Router

URN = "urn:huawei:yang:huawei-"
_LISTS = "policy-attributes/segment-lists/segment-list"
_DEFAULTS = {  # by the path below srpolicy
    "policy-attributes": {"traffic-statistics-enable": "false"},
    "policys/policy": {"admin-state": "up", "traffic-statistics-enable": "not-configured"},
    "policys/policy/candidate-paths/candidate-path/segment-lists/segment-list": {"weight": "1"},
}
_SRV6_DEFAULTS = {
    "policys/policy": {"path-verification": "not-configured"},
    f"{_LISTS}/segments/segment": {"verification": "false"},
}
LOCATORS = (
    "<locators><locator><name>main</name><prefix>2001:db8:b::</prefix>"
    "<prefix-length>64</prefix-length><static-length>16</static-length></locator></locators>"
)


def instance(xml):
    return (
        f'<network-instance xmlns="{URN}network-instance"><instances><instance><name>_public_</name>'
        f"{xml}</instance></instances></network-instance>"
    )


def tree_of(plane, xml, beside=""):
    inner = f'<srpolicy xmlns="{URN}srpolicy">{xml}</srpolicy>' if xml else ""
    return f'<{plane} xmlns="{URN}{plane}"><enable>true</enable>{beside}{inner}</{plane}>'


class Huawei(Router):
    platform = "huawei"
    offers = (
        "writable-running:1.0",
        "candidate:1.0",
        "confirmed-commit:1.0",
        "confirmed-commit:1.1",
        "rollback-on-error:1.0",
        "validate:1.1",
        "startup:1.0",
        "with-defaults:1.0?basic-mode=report-all&also-supported=report-all-tagged,trim",
    )
    shape = Shape(
        {
            "instances/instance": "name",
            "locators/locator": "name",
            "segment-list": "name",
            "segment": "index",
            "policy": "endpoint color",
            "candidate-path": "protocol-origin originator discriminator",
        },
        frozenset(
            {"network-instance", "instances", "segment-routing", "srv6", "srpolicy", "policys"}
            | {"policy-attributes", "segment-lists", "segments", "binding-sid", "candidate-paths"}
        ),
    )

    @staticmethod
    def wrap(xml):
        return instance(tree_of("segment-routing", xml))

    ready = instance(
        tree_of("segment-routing", "")
        + tree_of(
            "srv6", "<policy-attributes><locator>main</locator></policy-attributes>", LOCATORS
        )
    )

    def modules(self):
        names = ("network-instance", "segment-routing", "srv6", "srpolicy-deviations-NE8000")
        return [
            f"{URN}srpolicy?module=huawei-srpolicy&revision=2022-07-15&deviations=huawei-srpolicy-deviations-NE8000",
            *(f"{URN}{name}?module=huawei-{name}&revision=2022-04-21" for name in names),
        ]

    def shown(self, tree, request):
        if value(request, "with-defaults") == "trim":
            return tree
        tree = copy.deepcopy(tree)
        for root in tree.iter("{*}srpolicy"):
            tables = [_DEFAULTS]
            if name_of(root.getparent()) == "srv6":
                tables.append(_SRV6_DEFAULTS)
            for path, leaves in (row for table in tables for row in table.items()):
                for element in every(root, path):
                    for name, default in leaves.items():
                        if not every(element, name):
                            etree.SubElement(element, f"{{{URN}srpolicy}}{name}").text = default
        return tree

    def refusal(self, request, tag, message):
        code = f'<error-info xmlns:ext="{URN}ietf-netconf-ext"><ext:error-info-code>1310</ext:error-info-code></error-info>'
        error = super().refusal(request, tag, message)
        return error.replace("</rpc-error>", f"<error-app-tag>1</error-app-tag>{code}</rpc-error>")

    def reply(self, rpc, content):
        reply = super().reply(rpc, content)
        if name_of(rpc[0]) == "commit" and content == OK:
            flow = f'xmlns:ext="{URN}ietf-netconf-ext" ext:flow-id="{len(self.requests)}"'
            return reply.replace("<rpc-reply", f"<rpc-reply {flow}", 1)
        return reply

    def check(self, tree):
        for root in tree.iter("{*}srpolicy"):
            if value(root.getparent(), "enable") != "true":
                raise Refusal("operation-failed", "the data plane is not enabled")
            lists = {value(entry, "name") for entry in every(root, _LISTS)}
            for leaf in ("name", "binding-sid/value"):
                values = [found.text for found in every(root, f"policys/policy/{leaf}")]
                if len(values) != len(set(values)):
                    raise Refusal("operation-failed", f"{leaf} is not unique")
            for path in root.iter("{*}candidate-path"):
                if value(path, "discriminator") != value(path, "preference"):
                    raise Refusal("operation-failed", "the discriminator is not the preference")
                if {name.text for name in every(path, "segment-lists/segment-list/name")} - lists:
                    raise Refusal("data-missing", "the segment list does not exist")

    @staticmethod
    def forwarding(tree):
        found = []
        for root in tree.iter("{*}srpolicy"):
            lists = {}
            for entry in every(root, _LISTS):
                hops = sorted(entry.iter("{*}segment"), key=lambda h: int(value(h, "index")))
                lists[value(entry, "name")] = tuple(
                    value(h, "sid-value-2") or int(value(h, "sid-value-1")) for h in hops
                )
            for policy in every(root, "policys/policy"):
                color, endpoint = int(value(policy, "color")), value(policy, "endpoint")
                label = value(policy, "binding-sid/value")
                is_up = value(policy, "admin-state", "up") == "up"
                for path in every(policy, "candidate-paths/candidate-path"):
                    used = [
                        (lists[value(entry, "name")], int(value(entry, "weight", 1)))
                        for entry in every(path, "segment-lists/segment-list")
                    ]
                    if used and color:
                        preference = int(value(path, "preference"))
                        found.append(Path.of(color, endpoint, preference, used, label, is_up))
        return sorted(found, key=repr)
