"""A stand-in for IOS XR."""

import re

from .edits import Refusal, Shape, canonical, every, name_of, value
from .standin import BASE_1_1, Path, Router

SR = "http://cisco.com/ns/yang/Cisco-IOS-XR-segment-routing-ms-cfg"
TE = "http://cisco.com/ns/yang/Cisco-IOS-XR-infra-xtc-agent-cfg"
KEYS = {
    "segments/segment": "path-name",
    "segment/segments/segment": "segment-index",
    "explicit-segments/explicit-segment": "path-name",
    "srv6-segments/srv6-segment": "index",
    "policies/policy": "policy-name",
    "applications/application": "application",
    "preferences/preference": "path-index",
    "path-infos/path-info": "type hop-type segment-list-name",
}
HOLLOW = frozenset(
    {"sr", "segments", "explicit-segments", "srv6-segments", "policies", "binding-sid"}
    | {"preferences", "path-infos", "steering", "constraints", "segment-rules", "locator"}
)


class CiscoXr(Router):
    platform = "cisco-xr"
    bases = (BASE_1_1,)
    offers = ("candidate:1.0", "rollback-on-error:1.0", "validate:1.1", "confirmed-commit:1.1")
    revision = "2026-03-09"
    has_hop_type = True
    blank_reads = 1  # after each commit
    _blanks_left = 0

    @staticmethod
    def wrap(xml):
        return f'<sr xmlns="{SR}"><enable/><traffic-engineering xmlns="{TE}">{xml}</traffic-engineering></sr>'

    ready = wrap("<enable/><segment-lists/><maximum-sid-depth>12</maximum-sid-depth>")

    @property
    def shape(self):
        if self.has_hop_type:
            return Shape(KEYS, HOLLOW)
        return Shape(KEYS | {"path-infos/path-info": "type segment-list-name"}, HOLLOW)

    def start(self, xml=None, **habits):
        self._blanks_left = 0
        super().start(xml, **habits)

    def modules(self):
        return [
            f"{SR}?module=Cisco-IOS-XR-segment-routing-ms-cfg&revision=2022-10-20",
            f"{TE}?module=Cisco-IOS-XR-infra-xtc-agent-cfg&revision={self.revision}",
        ]

    def data(self, tree, request):
        if self._blanks_left:
            self._blanks_left -= 1
            return ""
        if re.search("/>.*</([\\w-]+:)?filter>", self.text.partition("filter")[2], re.S):
            return ""
        return super().data(tree, request)

    def admit(self, session, request):
        super().admit(session, request)
        if name_of(request) != "commit":
            return
        if not self.unconfirmed and canonical(self.stores["candidate"]) == canonical(self.running):
            raise Refusal("operation-failed", "No configuration changes to commit")
        self._blanks_left = self.blank_reads

    def check(self, tree):
        if not self.has_hop_type and tree.findall(".//{*}path-info/{*}hop-type"):
            raise Refusal("unknown-element", "path-info has no hop-type")

    @staticmethod
    def forwarding(tree):
        lists, found = {}, []
        for entry in every(tree, "sr/traffic-engineering/segments/segment"):
            hops = every(entry, "segments/segment")
            hops.sort(key=lambda h: int(value(h, "segment-index")))
            lists[value(entry, "path-name")] = tuple(
                value(h, "address") or int(value(h, "mpls-label")) for h in hops
            )
        for entry in tree.iter("{*}explicit-segment"):
            hops = sorted(entry.iter("{*}srv6-segment"), key=lambda h: int(value(h, "index")))
            assert value(entry, "path-name") not in lists
            lists[value(entry, "path-name")] = tuple(value(h, "address") for h in hops)
        for policy in every(tree, "sr/traffic-engineering/policies/policy"):
            for path in every(policy, "candidate-paths/preferences/preference"):
                used = [
                    (lists[value(info, "segment-list-name")], int(value(info, "weight", 1)))
                    for info in every(path, "path-infos/path-info")
                    if value(info, "type") == "explicit"
                ]
                if used:
                    color = int(value(policy, "policy-color-endpoint/color"))
                    endpoint = value(policy, "policy-color-endpoint/end-point-address")
                    label = value(policy, "binding-sid/mpls-label")
                    is_up = value(policy, "shutdown") is None
                    preference = int(value(path, "path-index"))
                    found.append(Path.of(color, endpoint, preference, used, label, is_up))
        return sorted(found, key=repr)
