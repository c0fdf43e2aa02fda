"""Edits that are read without elements, replies in parts, and transfers that outlast the timeout."""

import asyncio
import random
import time

import pytest
from support import build, lab
from support.quick_ways import exact
from support.rich_document import RICH
from support.ssh_servers import HELLO, reply, scripted

import srpolicy_yang as sp
from srpolicy_yang.api.documents import content_of
from srpolicy_yang.devices.connect import connect
from srpolicy_yang.model.edit import EditError, edited
from srpolicy_yang.model.formats.xml_parser import parse_xml
from srpolicy_yang.model.schema.loading import load_schema
from srpolicy_yang.netconf.server.edit_reader import OPERATIONS, read_changes
from srpolicy_yang.netconf.server.plain_edit import plain_edit
from srpolicy_yang.remote import ContactLost

END = b"]]>]]>"


def request(config, options=""):
    edit = (
        f"<edit-config><target><running/></target>{options}<config>{config}</config></edit-config>"
    )
    return f'<rpc xmlns="{build.NC}" xmlns:nc="{build.NC}" message-id="1">{edit}</rpc>'.encode()


def result(tree, changes):
    try:
        return exact(edited(load_schema().root, tree, changes))
    except EditError as error:
        return error.violations


@pytest.mark.parametrize("seed", range(40))
def test_a_plain_edit_does_what_its_elements_say(seed):
    rng, schema = random.Random(seed), load_schema()
    lines = sp.loads(RICH).dumps("xml").split("\n")
    for at, line in enumerate(lines):
        is_outer = line in (
            "        <policy>",
            "          <segment-list>",
            "        <segment-list>",
        )
        if is_outer and (operation := rng.choice([None, None, "replace", *OPERATIONS])):
            lines[at] = line.replace(">", f' nc:operation="{operation}">')
    message = request("\n".join(lines))
    held = content_of(sp.loads(rng.choice([RICH, build.simple(), build.many(2)]))).tree
    whole = read_changes(schema, parse_xml(message).find(".//{*}config"), "merge")
    assert result(held, plain_edit(schema, message).changes) == result(held, whole)


SIMPLE = sp.loads(build.simple()).dumps("xml")
CREATED = SIMPLE.replace("<policy>", '<policy nc:operation="create">')


@pytest.mark.parametrize(
    "message",
    [
        request(SIMPLE.replace("<segment>", '<segment nc:operation="delete">')),
        request(SIMPLE.replace("<routing ", '<routing nc:operation="replace" ')),
        request(CREATED.replace("create", "destroy")),
        request(CREATED.replace("nc:operation", "operation")),
        request(CREATED, "<default-operation>replace</default-operation>"),
        request(SIMPLE, "<default-operation>none</default-operation>"),
        request(SIMPLE, "<error-option>continue-on-error</error-option>"),
        request(SIMPLE.replace("<color>", "<oper-state>UP</oper-state><color>")),
        request(f"{SIMPLE}<other/>"),
        request(f"{SIMPLE}text"),
        request(SIMPLE).replace(b"edit-config", b"copy-config"),
    ],
)
def test_any_other_request_is_left_to_the_general_reader(message):
    assert plain_edit(load_schema(), request(CREATED))
    assert plain_edit(load_schema(), message) is None


@pytest.mark.parametrize("base", ["1.0", "1.1"])
def test_a_reply_of_many_parts(device, base):
    raw = build.many(400)
    for policy in build.policies(raw):
        policy["description"] = "\u20ac" * 300
    document = sp.loads(raw)
    device.push(document)
    with lab.RawSession(device, base) as session:
        text = session.config()
    assert len(text) > 2**19 and sp.loads(text) == document
    with device.ncclient() as manager:
        assert sp.loads(manager.get_config("running").xml) == document


def slow_server(serve):
    """`serve` gets the process once the hellos are exchanged, and the timeout is one second."""

    async def whole(process):
        process.stdout.write(HELLO)
        await process.stdin.readuntil(END)
        await serve(process)

    return scripted(process_factory=whole)


def called(serve, body="<commit/>", is_hurried=False):
    with slow_server(serve) as (url, options), connect(url, options, load_schema()) as device:
        device.session.timeout = 1
        if is_hurried:
            device.hurry(1)
        return device.session.call(body)


def dripping(drop, datatype=None):
    async def serve(process):
        answer = reply(await process.stdin.readuntil(END), b"<ok/>")
        for _ in range(50):
            process.channel.write(drop, datatype)
            await asyncio.sleep(0.05)
        process.stdout.write(answer)
        await process.stdin.read()

    return serve


def test_a_reply_that_keeps_coming_outlasts_the_timeout():
    assert b"<ok/>" in called(dripping(b"<!-- a long reply -->"))


def test_but_not_after_an_interrupt():
    with pytest.raises(ContactLost, match="did not answer commit within 1 s"):
        called(dripping(b"<!-- a long reply -->"), is_hurried=True)


@pytest.mark.parametrize(
    ("drop", "datatype"), [(b"\n", None), (b"<notification/>" + END, None), (b"busy\n", 1)]
)
def test_what_is_not_the_reply_is_silence(drop, datatype):
    with pytest.raises(ContactLost, match="did not answer commit within 1 s"):
        called(dripping(drop, datatype))


def test_a_request_that_keeps_going_outlasts_the_timeout():
    async def serve(process):
        start, last = await process.stdin.read(200), b""
        while END not in last:
            last = last[-6:] + await process.stdin.read(2**20)
            time.sleep(len(last) / 2**22)  # the whole server stops, as on a slow link
        process.stdout.write(reply(start, b"<ok/>"))
        await process.stdin.read()

    assert b"<ok/>" in called(serve, f"<commit>{' ' * 2**24}</commit>")
