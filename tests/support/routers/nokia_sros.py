"""A stand-in for SR OS."""

from .edits import Refusal, Shape, every, name_of, value
from .standin import Path, Router

CONF = "urn:nokia.com:sros:ns:yang:sr:conf"
_ROOT = "configure/router/segment-routing/sr-policies"
BLOCK = (
    "<mpls-labels><reserved-label-block><label-block-name>bindings</label-block-name>"
    "<start-label>20000</start-label><end-label>20999</end-label></reserved-label-block></mpls-labels>"
)
LOCATOR = (
    "<segment-routing-v6><locator><locator-name>main</locator-name><block-length>32</block-length>"
    "<prefix><ip-prefix>2001:db8:1::/64</ip-prefix></prefix></locator></segment-routing-v6>"
)


class NokiaSros(Router):
    platform = "nokia-sros"
    offers = (
        "candidate:1.0",
        "confirmed-commit:1.1",
        "rollback-on-error:1.0",
        "validate:1.1",
        "startup:1.0",
        "with-defaults:1.0?basic-mode=explicit&also-supported=report-all",
    )
    shape = Shape(
        {
            "configure/router": "router-name",
            "mpls-labels/reserved-label-block": "label-block-name",
            "segment-routing/segment-routing-v6/locator": "locator-name",
            "static-policy": "name",
            "segment-routing-v6/binding-sid": "index",
            "segment-list": "seg-list-index",
            "segment": "segment-index",
            "apply-groups": ".",
        },
        frozenset({"configure", "segment-routing", "sr-policies", "mpls-labels"}),
    )
    release = 26

    @staticmethod
    def wrap(xml):
        return (
            f'<configure xmlns="{CONF}"><router><router-name>Base</router-name>{BLOCK}<segment-routing>'
            f"<sr-policies>{xml}</sr-policies>{LOCATOR}</segment-routing></router></configure>"
        )

    ready = wrap(
        "<admin-state>enable</admin-state><reserved-label-block>bindings</reserved-label-block><ecmp>16</ecmp>"
    )

    def modules(self):
        return [f"urn:nokia.com:sros:ns:yang:sr:major-release-{self.release}"]

    def admit(self, session, request):
        name = name_of(request)
        if name == "lock" and self.locks:
            raise Refusal("lock-denied", "the configuration is locked")
        if name == "lock" and self.stores["candidate"] is not self.running:
            raise Refusal("lock-denied", "the candidate has changes")
        uses_startup = every(request, "source/startup") + every(request, "target/startup")
        if uses_startup and name not in ("copy-config", "delete-config"):
            raise Refusal("operation-not-supported", f"startup does not take {name}")
        super().admit(session, request)

    def check(self, tree):
        block = value(tree, f"{_ROOT}/reserved-label-block")
        labels = range(0)
        for entry in every(tree, "configure/router/mpls-labels/reserved-label-block"):
            if value(entry, "label-block-name") == block:
                labels = range(int(value(entry, "start-label")), int(value(entry, "end-label")) + 1)
        for path in every(tree, f"{_ROOT}/static-policy"):
            is_srv6 = value(path, "type") == "srv6"
            if every(path, "segment-list/segment/" + ("mpls-label" if is_srv6 else "srv6-sid")):
                raise Refusal("operation-failed", "a segment is not of the policy's type")
            if is_srv6 and every(path, "binding-sid"):
                raise Refusal("operation-failed", "an SRv6 policy has no label")
            is_live = value(path, "admin-state") == "enable" and value(path, "head-end") == "local"
            if is_live and not is_srv6 and int(value(path, "binding-sid", 0)) not in labels:
                raise Refusal("operation-failed", "binding-sid must be in the reserved block")

    @staticmethod
    def forwarding(tree):
        found = []
        for path in every(tree, f"{_ROOT}/static-policy"):
            used = []
            for entry in every(path, "segment-list"):
                hops = sorted(every(entry, "segment"), key=lambda h: int(value(h, "segment-index")))
                sids = tuple(value(h, "srv6-sid") or int(value(h, "mpls-label")) for h in hops)
                if value(entry, "admin-state") == "enable":
                    used.append((sids, int(value(entry, "weight", 1))))
            if used and value(path, "head-end") == "local" and value(path, "color") != "0":
                color, endpoint = int(value(path, "color")), value(path, "endpoint")
                preference, label = int(value(path, "preference", 100)), value(path, "binding-sid")
                is_up = value(path, "admin-state") == "enable"
                found.append(Path.of(color, endpoint, preference, used, label, is_up))
        return sorted(found, key=repr)
