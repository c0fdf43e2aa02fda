"""What must hold for any input to each parser that we wrote. tests/fuzz.py searches for more."""

import json
import re
from contextlib import suppress

from lxml import etree

import srpolicy_yang as sp
from srpolicy_yang.api.documents import content_of
from srpolicy_yang.bgp.machine import Event, Machine
from srpolicy_yang.capture import detect, hexdump
from srpolicy_yang.capture.bmp import bmp_messages
from srpolicy_yang.capture.mrt import mrt_messages
from srpolicy_yang.capture.stream import Message
from srpolicy_yang.gnmi.patterns import Pattern
from srpolicy_yang.model.edit import EditError
from srpolicy_yang.model.formats import paths
from srpolicy_yang.netconf import framing
from srpolicy_yang.wire import control
from srpolicy_yang.wire.decoder import Receiver, decode_message
from srpolicy_yang.wire.encoder import Sender
from srpolicy_yang.wire.linkstate.messages import decode_reports, encode_report

from . import build, link_state
from . import octets as o
from . import reports as r
from .captures import MESSAGES, PASTED, RAW, bmp, mrt, pcap, segmented
from .quick_ways import as_file, as_reply, assert_same_either_way
from .updates import MISFITS

EXAMPLE = sp.load(build.EXAMPLE)


def update(data):
    message = o.message(2, data[:60000])
    decode_message(message, Receiver(four_octet_as=False, external=True, add_path=frozenset({1})))
    assert sp.explain([message]).text.replace("\n", "").isprintable()
    document = sp.decode([message])
    again = sp.loads(document.dumps("xml"))
    assert again == document
    try:
        messages = sp.encode(again, extended_messages=True).messages
    except sp.InvalidError as error:
        assert "multicast" in str(error)
        return
    assert len(build.paths(sp.decode(messages).to_dict())) == len(build.paths(document.to_dict()))


def shown_octets(fields, data=b""):
    """From the JSON of `explain`. Each field must start where the last one ended."""
    for field in fields:
        assert field["offset"] == len(data)
        data = shown_octets(field["fields"], data + bytes.fromhex(field["octets"]))
    return data


def _report_message(data):
    """The first octet says whether the rest is an UPDATE's body, NLRIs, or an attribute."""
    kind, rest = sum(data[:1]) % 3, data[1:30000]
    if kind == 0:
        return o.message(2, rest)
    return r.report(rest, link_state.STATE) if kind == 1 else r.report(link_state.GOOD, rest)


def reports(data):
    message = _report_message(data)
    decode_reports(message, Receiver(add_path=frozenset({16388})))
    for report in decode_reports(message).reports:
        (again,) = decode_reports(encode_report(report, Sender(extended_messages=True))).reports
        assert (again.key, again.subject) == (report.key, report.subject)
        assert report.state is None or again.state.lists == report.state.lists


def shown_reports(data):
    message = _report_message(data)
    assert sp.explain([message]).text.replace("\n", "").isprintable()
    (explained,) = json.loads(sp.explain([message], format="json").text)["messages"]
    assert shown_octets(explained["fields"]) == message
    with suppress(sp.InvalidError):
        sp.explain(data[1:].hex())
    if decode_reports(message).reports:
        xml = sp.decode([o.update(), message], state=True).dumps("xml")
        assert etree.fromstring(f"<data>{xml}</data>").find(".//{*}serial") is not None


def open_(data):
    message = o.message(1, data[:4000])
    with suppress(control.Notification):
        control.decode_open(message)
    sp.explain([message])
    machine = Machine(control.Open(65000, 90, "192.0.2.1"), 65000)
    machine.handle(Event.START, 0)
    machine.handle(Event.CONNECTED, 0)
    list(machine.receive(message + data, 0))


def netconf_framing(data):
    """How the stream is cut into reads must not matter."""

    def read(chunked, size):
        deframer, found = framing.Deframer(200), []
        deframer.chunked = chunked
        with suppress(framing.FramingError):
            for at in range(0, len(data), size):
                for message in deframer.feed(data[at : at + size]):
                    found.append(message)
        return found

    for chunked in (False, True):
        assert read(chunked, 1) == read(chunked, 7) == read(chunked, 10**6)
    if 0 < len(data) <= 200:
        deframer = framing.Deframer(200)
        deframer.chunked = True
        assert list(deframer.feed(framing.frame(data, True))) == [data]


def hex_(data):
    with suppress(sp.InvalidError):
        hexdump.read_hex(data.decode(errors="replace"), None)
    with suppress(sp.InvalidError):
        list(detect.messages_in(data, None))
    with suppress(sp.InvalidError):
        sp.explain(data)
    wrapped = "\n".join(data.hex()[at : at + 33] for at in range(0, 2 * len(data), 33))
    if b"\xff" * 15 not in data:
        assert b"".join(block.octets for block in hexdump.read_hex(wrapped, None)) == data


def _records(reader):
    def target(data):
        for item in reader(data, None):
            if isinstance(item, Message):
                decode_message(
                    item.data, Receiver(four_octet_as=item.four_octet_as, add_path=item.add_path)
                )

    return target


def gnmi_path(data):
    with suppress(EditError):
        elems = paths.parse_path(data.decode(errors="replace"))
        with suppress(EditError):
            Pattern(content_of(EXAMPLE).schema.root, elems).matches(
                content_of(EXAMPLE).tree, defaults=True
            )
        paths.resolve(content_of(EXAMPLE).schema.root, elems)


def scanners(data):
    """Whatever the quick readers take, the general ones read alike."""
    schema = content_of(EXAMPLE).schema
    assert_same_either_way(as_file, schema, data)
    assert_same_either_way(as_reply, schema, data)


TARGETS = {
    "update": update,
    "reports": reports,
    "shown-reports": shown_reports,
    "open": open_,
    "framing": netconf_framing,
    "hex": hex_,
    "mrt": _records(mrt_messages),
    "bmp": _records(bmp_messages),
    "gnmi-path": gnmi_path,
    "scanners": scanners,
}


def seeds():

    from .bgp import open_message

    opens = [open_message(), open_message(more=b"\x45\4\0\1\x49\3\6\0")]
    dump = "00000000  ff ff ff ff  |....|\n*\n00000010  00 13 04  |...|\n00000013\n"
    te = "/ietf-routing:routing/segment-routing/traffic-engineering"
    reported = [b"\0" + message[19:] for message in link_state.messages()]
    reported += (b"\1" + octets for octets, _ in link_state.NLRIS.values())
    reported += (b"\2" + octets for octets, _ in link_state.TLVS.values())
    return {
        "update": [m[19:] for messages, _ in MISFITS.values() for m in messages] + [RAW[19:259]],
        "reports": reported,
        "shown-reports": reported,
        "open": [message[19:] for message in opens],
        "framing": [b"<a/>]]>]]><b/>]]>]]>", b"\n#2\n<a\n#2\n/>\n##\n\n#1\nx\n##\n"],
        "hex": [
            text.encode()[:300]
            for text in (*PASTED.values(), dump, "00:00 IP a > b\n\t0x0000:  4500 0014  E...")
        ]
        + [f"Jan 5 09:00:00 bgp: {'ff ' * 16}\nJan 5 09:00:01 bgp: 00 13 04".encode()]
        + [o.tunnel(o.LIST), o.nlri()]
        + [pcap(segmented(RAW[:100], 40), "VLAN")],
        "mrt": [
            mrt(m, subtype, kind)
            for m in (*MESSAGES, *opens)
            for subtype, kind in ((1, 16), (9, 17))
        ],
        "bmp": [bmp(3, bytes(20) + b"".join(opens)) + bmp(0, message) for message in MESSAGES],
        "scanners": [
            re.sub(r"\n *", "", sp.loads(raw).dumps(format)).encode()
            for raw in (build.simple(), build.doc(build.policy(description="a&b")))
            for format in ("xml", "json")
        ],
        "gnmi-path": [
            f"{te}/policies/policy[headend=192.0.2.1][color=200][endpoint=*]/.../weight".encode(),
            f"{te}/*/segment-lists/segment-list[name=a\\]b]/segments/segment[index=10]".encode(),
            b"/.../candidate-path[protocol-origin=protocol-origin-type-bgp]/*",
        ],
    }
