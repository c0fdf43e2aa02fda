"""A stand-in for Junos. `mode` is one of NAMESPACES; all but "default" are rfc-compliant."""

import re

from lxml import etree

from ..build import NC
from ..standin import OK, rpc_error
from .edits import Refusal, Shape, every, name_of, no_attributes, parse, value, xml_of
from .standin import BASE_1_0, Path, Router

ROOT, PROTOCOLS = (f"http://yang.juniper.net/junos/conf/{end}" for end in ("root", "protocols"))
ACTIVE = "{http://yang.juniper.net/junos/jcmd}active"
NAMESPACES = {  # of configuration, and of protocols
    "default": ("http://xml.juniper.net/xnm/1.1/xnm",) * 2,
    "yang": (ROOT, PROTOCOLS),
    "qfx": tuple(uri.replace("/junos/", "/junos-qfx/") for uri in (ROOT, PROTOCOLS)),
    "17.3": ("http://yang.juniper.net/yang/1.1/jc/configuration/junos/17.3R1.10",) * 2,
}
_LISTS = "source-routing-path segment-list hop-list primary secondary install apply-macro"
_ROOT = "configuration/protocols/source-packet-routing"


def is_active(element):
    around = (element, *element.iterancestors())
    return not any(e.get("inactive") or e.get(ACTIVE) == "false" for e in around)


class Junos(Router):
    platform = "junos"
    bases = (BASE_1_0,)
    offers = ("candidate:1.0", "confirmed-commit:1.0", "validate:1.0")
    shape = Shape(
        dict.fromkeys([*_LISTS.split(), "apply-macro/data"], "name") | {"apply-groups": "."},
        frozenset({"configuration", "protocols", "label-type", "micro-srv6-sid", "telemetry"}),
    )
    mode = "yang"
    warns = False  # at each commit, beside <ok/>
    locks_running = False

    @staticmethod
    def wrap(xml):
        return (
            f'<configuration xmlns="{ROOT}"><protocols xmlns="{PROTOCOLS}">'
            f"<source-packet-routing>{xml}</source-packet-routing></protocols></configuration>"
        )

    ready = wrap("<srv6/><maximum-segment-list-depth>16</maximum-segment-list-depth>")

    def configure(self, xml):
        """It is given in the modules' namespaces, with inactive="inactive", whatever the mode."""
        for theirs, ours in zip((ROOT, PROTOCOLS), NAMESPACES[self.mode], strict=True):
            xml = xml.replace(theirs, ours)
        if self.mode != "default":
            marked = f'xmlns:jcmd="{etree.QName(ACTIVE).namespace}" jcmd:active="false"'
            xml = xml.replace('inactive="inactive"', marked)
        super().configure(xml)

    def modules(self):
        return ["http://xml.juniper.net/netconf/junos/1.0", "http://xml.juniper.net/dmi/system/1.0"]

    def hello(self, session):
        return f"<!-- a login at a stand-in -->\n<!-- class operator -->\n{super().hello(session)}"

    def mark(self, element, name, text):
        if self.mode == "default" and (name, text) == ("active", "active"):
            element.attrib.pop("inactive", None)
        elif self.mode != "default" and (name, text) == (ACTIVE, "true"):
            element.attrib.pop(ACTIVE, None)
        elif name == ("inactive" if self.mode == "default" else ACTIVE):
            element.set(name, text)
        else:
            no_attributes(element, name, text)

    def edited(self, tree, config):
        root, protocols = NAMESPACES[self.mode]
        for element in config.iterdescendants():
            expected = root if name_of(element) == "configuration" else protocols
            given = etree.QName(element).namespace
            if given != expected and (given or self.mode != "default"):
                raise Refusal("unknown-namespace", f"{name_of(element)} is not in {given}")
            element.tag = f"{{{expected}}}{name_of(element)}"
        return super().edited(tree, config)

    def shown(self, tree, request):
        """A router always has some configuration."""
        root, _ = NAMESPACES[self.mode]
        shown = parse(
            f"<data>{xml_of(tree) or f'<configuration xmlns={root!r}/>'}</data>",
        )
        etree.SubElement(shown[0], f"{{{root}}}version").text = "24.4R1.9"
        shown[0].set("{http://xml.juniper.net/junos/24.4R1/junos}commit-seconds", "1700000000")
        return shown

    def data(self, tree, request):
        found = super().data(tree, request)
        if not found and self.mode == "default":
            return f'<configuration xmlns="{NAMESPACES[self.mode][0]}">\n</configuration>'
        return found

    def admit(self, session, request):
        if every(request, "target/running") and not self.locks_running:
            raise Refusal("operation-not-supported", "syntax error, expecting <candidate/>")
        if name_of(request) == "lock" and self.stores["candidate"] is not self.running:
            raise Refusal("lock-denied", "configuration database modified")
        super().admit(session, request)

    def refusal(self, request, tag, message):
        error = super().refusal(request, tag, message)
        if name_of(request) == "commit":
            return f"<commit-results><routing-engine><name>re0</name>{error}</routing-engine></commit-results>"
        return error

    def carry_out(self, session, request):
        content = super().carry_out(session, request)
        if self.warns and name_of(request) == "commit" and content == OK:
            return rpc_error("operation-failed", "warning") + content
        return content

    def reply(self, rpc, content):
        if self.mode == "default":
            return super().reply(rpc, content)
        protocol = r"<(/?)(data>(?=<configuration|<\/data|$)|ok/>|rpc-error>|error-[\w-]+>)"
        content = re.sub(protocol, r"<\1nc:\2", content)
        return f'<nc:rpc-reply xmlns:nc="{NC}" message-id="{rpc.get("message-id")}">{content}</nc:rpc-reply>'

    def check(self, tree):
        for root in every(tree, _ROOT):
            lists = {value(e, "name"): e for e in every(root, "segment-list") if is_active(e)}
            for entry in lists.values():
                if every(entry, "srv6"):
                    mpls = ("hop-list/label", "hop-list/ip-address", "inherit-label-nexthops")
                    _demand(not any(every(entry, leaf) for leaf in mpls), "srv6 excludes MPLS")
                    _demand(every(root, "srv6"), "srv6 is not enabled")
                else:
                    _demand(not every(entry, "hop-list/srv6-sid"), "srv6-sid needs srv6")
            for path in filter(is_active, every(root, "source-routing-path")):
                is_srv6 = bool(every(path, "srv6"))
                _demand(not (is_srv6 and every(path, "binding-sid")), "srv6 excludes binding-sid")
                _demand(is_srv6 or not every(path, "from"), "from needs srv6")
                for used in filter(is_active, every(path, "primary") + every(path, "secondary")):
                    if not every(used, "compute"):
                        entry = lists.get(value(used, "name"))
                        _demand(entry is not None, "the segment list is not defined")
                        _demand(is_srv6 == bool(every(entry, "srv6")), "the data planes differ")
                        for word in ("compute", "dynamic"):
                            _demand(not every(entry, word), f"a path cannot use a {word} list")

    @staticmethod
    def forwarding(tree):
        lists, found = {}, []
        for entry in every(tree, f"{_ROOT}/segment-list"):
            hops = tuple(
                int(value(h, "label")) if every(h, "label") else "".join(h.itertext("{*}srv6-sid", "{*}micro-sid", "{*}ip-address"))
                for h in every(entry, "hop-list")
                if is_active(h)
            )  # fmt: skip
            inherits = every(entry, "inherit-label-nexthops") + every(
                tree, f"{_ROOT}/inherit-label-nexthops"
            )
            is_usable = not hops or isinstance(hops[0], str) or inherits
            lists[value(entry, "name")] = hops if is_usable else ("no next hop", *hops)
        usual = value(tree, f"{_ROOT}/sr-preference", 100)
        for path in every(tree, f"{_ROOT}/source-routing-path"):
            used = [
                (lists[value(primary, "name")], int(value(primary, "weight", 1)))
                for primary in every(path, "primary")
                if not every(primary, "compute") and is_active(primary) == is_active(path)
            ]
            if used and every(path, "color"):
                color, label = int(value(path, "color")), value(path, "binding-sid")
                preference = int(value(path, "sr-preference", usual))
                endpoint = value(path, "to")
                found.append(Path.of(color, endpoint, preference, used, label, is_active(path)))
        return sorted(found, key=repr)


def _demand(condition, message):
    if not condition:
        raise Refusal("operation-failed", message)
