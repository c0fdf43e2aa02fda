"""What the stand-in routers share. Their datastores are lxml elements, never changed in place.

Each platform's subclass adds the habits of its NETCONF server, the rules that its commit checks,
and `forwarding`: its own reading of the configuration, against which the product's is judged.
"""

import asyncio
from contextlib import suppress
from itertools import count
from typing import NamedTuple
from xml.sax.saxutils import escape

import asyncssh
from lxml import etree

from ..build import NC
from ..standin import END, StandIn
from .edits import Refusal, edited, filtered, name_of, no_attributes, parse, value, xml_of

BASE_1_0, BASE_1_1 = "urn:ietf:params:netconf:base:1.0", "urn:ietf:params:netconf:base:1.1"


class Path(NamedTuple):
    """A candidate path as it forwards. `lists` holds sorted pairs of hops and weight."""

    color: int
    endpoint: str
    preference: int
    lists: tuple
    binding_sid: str | None = None
    is_up: bool = True

    @classmethod
    def of(cls, color, endpoint, preference, lists, binding_sid=None, is_up=True):
        return cls(color, endpoint, preference, tuple(sorted(lists, key=repr)), binding_sid, is_up)


class Router(StandIn):
    """`edits` keeps the text of each edit-config, and `state` is XML that `get` adds."""

    platform = shape = None
    bases = (BASE_1_0, BASE_1_1)
    offers = ()
    ready = ""  # the prerequisites, and configuration that has nothing to do with policies

    def __init__(self):
        self.sessions, self.ids = set(), count(1)
        self.start()

    def start(self, xml=None, **habits):
        """Begin afresh with this configuration. `habits` override attributes of the class."""
        for name in getattr(self, "habits", ()):
            vars(self).pop(name, None)
        assert all(hasattr(self, name) for name in habits)
        vars(self).update(habits, habits=habits)
        self.reset(etree.Element("data"), *self.offers)
        self.edits, self.state, self.text = [], "", ""
        self.configure(self.ready if xml is None else xml)

    def configure(self, xml):
        """An operator's edit, committed and saved."""
        held = self.edited(self.stores["running"], parse(f"<config>{xml}</config>"))
        self.stores = dict.fromkeys(self.stores, held)

    @property
    def running(self):
        return self.stores["running"]

    def hello(self, session):
        uris = [*self.bases, *self.modules()]
        uris += (f"urn:ietf:params:netconf:capability:{name}" for name in self.capabilities)
        listed = "".join(f"<capability>{escape(uri)}</capability>" for uri in uris)
        return f'<hello xmlns="{NC}"><capabilities>{listed}</capabilities><session-id>{session}</session-id></hello>'

    def mark(self, element, name, text):
        no_attributes(element, name, text)

    def edited(self, tree, config):
        around = config.getparent()
        default = "merge" if around is None else value(around, "default-operation", "merge")
        return edited(self.shape, tree, config, default, self.mark)

    def shown(self, tree, request):
        """The datastore as a reply has it, before the filter."""
        return tree

    def data(self, tree, request):
        whole = xml_of(self.shown(tree, request))
        if name_of(request) == "get":
            whole += self.state
        selector = request.find("{*}filter")
        if selector is not None and selector.get("type", "subtree") != "subtree":
            raise Refusal("operation-not-supported", "only subtree filters")
        return xml_of(filtered(self.shape, parse(f"<data>{whole}</data>"), selector))

    def check(self, tree):
        """Raises Refusal for what a commit does not take."""

    def refusal(self, request, tag, message):
        return (
            f"<rpc-error><error-type>application</error-type><error-tag>{tag}</error-tag>"
            f"<error-severity>error</error-severity><error-message>{escape(message)}</error-message></rpc-error>"
        )

    def offered(self, capability):
        return any(name.startswith(capability) for name in self.capabilities)

    def admit(self, session, request):
        """Raises Refusal for a request that this router does not take."""
        name = name_of(request)
        ends = [name_of(end) for end in request.xpath("*[local-name() != 'filter']/*")]
        needs = {
            "startup": "startup" in ends,
            "writable-running": name == "edit-config" and "running" in ends,
            "confirmed-commit": value(request, "confirmed") is not None,
            "confirmed-commit:1.1": name == "cancel-commit" or value(request, "persist"),
            "rollback-on-error": value(request, "error-option") == "rollback-on-error",
            "with-defaults": value(request, "with-defaults"),
        }
        for capability, is_needed in needs.items():
            if is_needed and not self.offered(capability):
                raise Refusal("operation-not-supported", f"{name} needs {capability}")
        if name in ("edit-config", "commit") and set(self.locks.values()) - {session}:
            raise Refusal("in-use", "another session holds a lock")
        if name == "commit":
            self.check(self.stores["candidate"])

    def carry_out(self, session, request):
        try:
            self.admit(session, request)
            return super().carry_out(session, request)
        except Refusal as refusal:
            return self.refusal(request, *refusal.args)

    def reply(self, rpc, content):
        return f'<rpc-reply xmlns="{NC}" message-id="{rpc.get("message-id")}">{content}</rpc-reply>'

    async def serve(self, process):
        session = next(self.ids)
        self.sessions.add(session)
        try:
            with suppress(asyncio.IncompleteReadError, asyncssh.Error, OSError):
                process.stdout.write(self.hello(session).encode() + END)
                theirs = (await process.stdin.readuntil(END)).decode()
                common = [base for base in self.bases if base in theirs]
                while common:
                    await self.exchange(session, process, is_chunked=BASE_1_1 in common)
        finally:
            self.end(session)
            process.close()

    async def exchange(self, session, process, is_chunked):
        message = await _chunks(process.stdin) if is_chunked else await process.stdin.readuntil(END)
        self.text = message.removesuffix(END).strip().decode()
        rpc = parse(self.text)
        if name_of(rpc[0]) == "edit-config":
            self.edits.append(self.text)
        if (content := self.answer(session, rpc[0])) is not None:
            reply = self.reply(rpc, content).encode()
            framed = b"\n#%d\n%b\n##\n" % (len(reply), reply) if is_chunked else reply + END
            process.stdout.write(framed)


async def _chunks(stream):
    message = b""
    while await stream.readexactly(2) == b"\n#":
        size = await stream.readuntil(b"\n")
        if size == b"#\n":
            return message
        message += await stream.readexactly(int(size))
    raise ConnectionError("not chunked framing")
