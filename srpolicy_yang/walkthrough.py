"""The whole job on loopback. Every step checks its result."""

import json
import os
import tempfile
import textwrap
import time
from collections.abc import Callable

from cryptography.hazmat.primitives import serialization as forms
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from .api.decoding import decode, decode_update
from .api.devices import pull
from .api.diffs import diff
from .api.documents import Document, content_of, loads
from .api.encoding import encode
from .api.pushing import push
from .api.server import Server
from .api.showing import show
from .errors import RejectedError, invalid
from .files import data_folder, read_file, write_file
from .gnmi.target.certificates import loopback_certificate
from .model.schema.loading import load_schema
from .netconf.server.library import SERVER_MODULES
from .remote import ConnectOptions
from .translate.names import ORIGIN_BGP, SETTINGS, at, replaced

_NEXT_HOP, _HEADEND = "192.0.2.100", "192.0.2.1"
_SETTINGS = """
state-dir = "{name}"
[netconf]
listen = "127.0.0.1:0"
[gnmi]
listen = "127.0.0.1:0"
cert = "tls.crt"
key = "tls.key"
client-ca = "tls.crt"
[[user]]
name = "demo"
authorized-keys = "key.pub"
[bgp]
local-as = 65000
router-id = "{router_id}"
listen = "127.0.0.1:0"
{bgp}
[[bgp.peer]]
address = "127.0.0.1"
peer-as = 65000
{peer}
"""
_UNRESOLVABLE = "16666"  # the label that the stand-in headend does not know
_PATIENCE = 30  # seconds for BGP to deliver


def demo(write: Callable[[str], object] = print, *, color: bool = False) -> None:
    """Run the demonstration, passing its text to `write`. It leaves nothing behind.

    Raises InvalidError if a step does not give the result that it should.
    """
    for extra in ((), SERVER_MODULES):
        load_schema(extra=extra, keep=False)
    with tempfile.TemporaryDirectory(prefix="srpolicy-demo-") as folder:
        _Demo(folder, write, color).run()
    write("\nEvery step gave the result that it should.")


class _Demo:
    def __init__(self, folder: str, write: Callable[[str], object], color: bool) -> None:
        self.folder, self.write, self.color = folder, write, color
        self.steps = 0
        key = Ed25519PrivateKey.generate()
        public = key.public_key().public_bytes(forms.Encoding.OpenSSH, forms.PublicFormat.OpenSSH)
        private = key.private_bytes(
            forms.Encoding.PEM, forms.PrivateFormat.OpenSSH, forms.NoEncryption()
        )
        self.file("key.pub", public.decode())
        key_file = self.file("key", private.decode())
        self.options = ConnectOptions(key=key_file, known_hosts=self.file("known_hosts", ""))
        certificate, secret = loopback_certificate("demo")
        cert = self.file("tls.crt", certificate)
        self.tls = ConnectOptions(ca=cert, cert=cert, key=self.file("tls.key", secret))

    def file(self, name: str, text: str) -> str:
        path = os.path.join(self.folder, name)
        write_file(path, [text.encode()], 0o600)
        return path

    def step(self, title: str, body: str = "") -> None:
        self.steps += 1
        self.write(f"\n{self.steps}. {title}" if self.steps > 1 else f"1. {title}")
        if body:
            self.write(textwrap.indent(body.rstrip(), "   "))

    def check(self, holds: bool, claim: str) -> None:
        if not holds:
            raise invalid(f"step {self.steps} of the demo failed; expected: {claim}")
        self.write(f"   ok: {claim}")

    def run(self) -> None:
        text = read_file(os.path.join(data_folder("examples"), "policy.json")).decode()
        intent = loads(text, name="policy.json")
        self.step(
            "Validate a policy with types L-O and Segment List IDs", show(intent, color=self.color)
        )
        self.check(not intent.problems, "it is valid, with no warning")

        messages = encode(intent, next_hop=_NEXT_HOP).messages
        self.step(
            "Encode it as a BGP UPDATE, and decode that", textwrap.fill(messages[0].hex(), 76)
        )
        self.check(
            encode(decode(messages)).messages == messages,
            "what was decoded encodes to the same bytes",
        )

        stand_in = "passive = true\nreport-state = true", f"unresolvable-labels = [{_UNRESOLVABLE}]"
        with self.server("headend", _HEADEND, *stand_in) as headend:
            port = headend.addresses["bgp"].rpartition(":")[2]
            with self.server("gateway", _NEXT_HOP, f"port = {port}\nlink-state = true") as gateway:
                self.file("known_hosts", gateway.known_hosts + headend.known_hosts)
                url, headend_url = (
                    f"netconf://demo@{s.addresses['netconf']}" for s in (gateway, headend)
                )
                self.reconcile(text, url)
                self.deliver(text, url, headend_url)
                self.await_reports(text, url)
                gnmi_url = f"gnmi://{gateway.addresses['gnmi']}"
                self.step(f"Read the gateway over gNMI with TLS, {gnmi_url}")
                is_same = pull(gnmi_url, options=self.tls) == pull(url, options=self.options)
                self.check(is_same, "gNMI reads what NETCONF wrote")

    def server(self, name: str, router_id: str, peer: str, bgp: str = "") -> Server:
        settings = _SETTINGS.format(name=name, router_id=router_id, peer=peer, bgp=bgp)
        return Server(self.file(f"{name}.toml", settings))

    def quote(self, text: str) -> None:
        self.write(textwrap.indent(text.rstrip(), "   "))

    def reconcile(self, text: str, url: str) -> None:
        intent, options = loads(text), self.options
        self.step(f"Push it to the gateway, {url}")
        self.check(bool(push(intent, url, options=options)), "the first push creates the policy")
        self.check(not push(intent, url, options=options), "a second push sends no edit")

        drifted = text.replace("16003", "16999").replace('"weight": 3', '"weight": 9')
        self.step("Let the device drift: another label and weight")
        self.check(bool(push(loads(drifted), url, options=options)), "it has drifted")
        renamed = loads(text.replace("low-delay", "primary").replace("spare", "second"))
        found = diff(url, renamed, options=options)
        self.step(
            "Diff by ID, against an intent that names its lists otherwise",
            found.text(color=self.color),
        )
        places = [(d.segment_list_id, d.item) for d in found.differences]
        self.check(places == [(1, "weight"), (1, "segment 1")], "only the drift shows")

        self.step("Reconcile, and pull")
        push(renamed, url, options=options)
        self.check(
            pull(url, options=options) == intent,
            "the device holds the first document, names included",
        )

    def learned(self, url: str, intent: Document) -> Document | None:
        """The headend's state, once it has the intent's segment lists."""
        deadline = time.monotonic() + _PATIENCE
        while time.monotonic() < deadline:
            state = pull(url, state=True, options=self.options)
            if _tunnels(state) == _tunnels(intent):
                return state
            time.sleep(0.05)
        return None

    def deliver(self, text: str, url: str, headend_url: str) -> None:
        self.step("The gateway has sent it over BGP to a second server, which plays the headend")
        self.check(
            self.learned(headend_url, loads(text)) is not None,
            "the headend has learned the same lists and IDs",
        )

        self.step("Set BFD on the learned list by its ID; then BGP changes that list's segments")
        key = {"headend": _HEADEND, "color": 200, "endpoint": "192.0.2.9"}
        key |= {"protocol-origin": ORIGIN_BGP, "discriminator": 7, "segment-list-id": 1}
        settings = replaced({}, SETTINGS, [key | {"bfd": {"enabled": True}}])
        push(loads(settings), headend_url, options=self.options)
        changed = loads(text.replace("16003", "16004"))
        push(changed, url, options=self.options)
        state = self.learned(headend_url, changed)
        self.quote(show(state or changed, segment_list_id=1, color=self.color))
        entries = at(content_of(state).tree, SETTINGS).values() if state else ()
        self.check([entry["bound"] for entry in entries] == [True], "the settings are still bound")

    def await_reports(self, text: str, url: str) -> None:
        def push_and_wait(intent: Document) -> str:
            return push(
                intent, url, wait=_PATIENCE, confirm_timeout=2 * _PATIENCE, options=self.options
            ).verdict

        self.step(
            "Push, and wait for the headend's report over BGP-LS",
            "The headend is a stand-in, not a router: it reports what it has learned.",
        )
        good = loads(text.replace("16003", "16005"))
        verdict = push_and_wait(good)
        self.quote(show(url, segment_list_id=1, color=self.color, options=self.options))
        self.check("bear out 1 of 1" in verdict, "the headend reports the new content as usable")

        self.step(f"Push the label {_UNRESOLVABLE}, which the headend cannot resolve")
        refusal = ""
        try:
            push_and_wait(loads(text.replace("16003", _UNRESOLVABLE)))
        except RejectedError as error:
            refusal = str(error)
            self.quote(refusal)
        named = (f"headend {_HEADEND}", "list ID 1", f"segment 1, A {_UNRESOLVABLE}")
        self.check(
            all(words in refusal for words in named),
            "the push fails, and names headend, list ID and segment",
        )
        self.check(pull(url, options=self.options) == good, "the gateway has rolled it back")
        self.check(self.is_reported_as_sent(url), "the headend reports the earlier path again")

    def is_reported_as_sent(self, url: str) -> bool:
        deadline = time.monotonic() + _PATIENCE
        while time.monotonic() < deadline:
            shown = json.loads(show(url, format="json", options=self.options))
            paths = [path for policy in shown["policies"] for path in policy["paths"]]
            if [one["status"] for path in paths for one in path["reports"]] == ["as-sent"]:
                return True
            time.sleep(0.05)
        return False


def _tunnels(document: Document) -> list[object]:
    return [
        decode_update(m).advertised[0].tunnel for m in encode(document, next_hop=_NEXT_HOP).messages
    ]
