"""What the client makes of unusual replies."""

import os
import signal
import threading
from contextlib import contextmanager
from dataclasses import replace

import pytest
from support import build
from support.ssh_servers import HELLO, reply, scripted

import srpolicy_yang as sp
from srpolicy_yang.devices.connect import connect
from srpolicy_yang.model.schema.loading import load_schema
from srpolicy_yang.netconf.client.session import RpcError
from srpolicy_yang.remote import ContactLost

END = b"]]>]]>"


def described(text):
    return sp.loads(build.doc(build.policy(description=text)))


def data(text=b"plain"):
    return b"<data>%b</data>" % described("@@").dumps("xml").encode().replace(b"@@", text)


def error(severity="error", tag="operation-failed", more="<error-message>fan 2</error-message>"):
    return f"<rpc-error><error-tag>{tag}</error-tag><error-severity>{severity}</error-severity>{more}</rpc-error>".encode()


def pulled(answer, **script):
    with scripted(answer, **script) as (url, options):
        return sp.pull(url, options=options)


@contextmanager
def session_with(answer):
    with scripted(answer) as (url, options), connect(url, options, load_schema()) as device:
        yield device.session


WARNING = error("warning")
READABLE = {
    "a warning before": lambda r: reply(r, WARNING + data()),
    "a warning after": lambda r: reply(r, data() + WARNING),
    "a warning inside": lambda r: reply(r, data().replace(b"</data>", WARNING + b"</data>")),
    "no message-id": lambda r: b"<rpc-reply>%b</rpc-reply>" % data() + END,
    "padding": lambda r: b"\r\n\0 " + reply(r, data()).replace(END, b"\0\n" + END),
    "a notification first": lambda r: b"<notification/>" + END + reply(r, data()),
    "twice": lambda r: reply(r, data()) * 2,
}


@pytest.mark.parametrize("name", READABLE)
def test_data_is_read(name):
    assert pulled(READABLE[name]) == described("plain")


@pytest.mark.parametrize(
    "before",
    [
        b"Last login: today\r\n",
        b"<<< caf\xe9 & <b> >>>\n",
        b"motd" + END,
        b'\n<?xml version="1.0"?><!-- c -->',
    ],
)
def test_text_before_the_hello(before):
    assert pulled(lambda r: reply(r, data()), hello=before + HELLO) == described("plain")


def test_text_in_place_of_the_hello():
    with (
        scripted(hello=b"% NETCONF is \x1b not enabled\n") as (url, options),
        pytest.raises(
            sp.DeviceError, match=r"hello did not end within 2 s.*% NETCONF is \\x1b not enabled"
        ),
    ):
        sp.pull(url, options=replace(options, timeout=2))


@pytest.mark.parametrize(
    ("head", "sent", "meant", "remark"),
    [
        (b"", b"Z\xfcrich \xe6\x9d\xb1", "Zürich 東", "read as Latin-1"),
        (b"", b"a\x1bb", "a\ufffdb", "control characters"),
        (b'<?xml version="1.0" encoding="ISO-8859-15"?>', b"5 \xa4", "5 €", None),
    ],
)
def test_text_that_is_not_utf_8(head, sent, meant, remark):
    def answer(request):
        return head + reply(request, data(sent))

    assert pulled(answer) == described(meant)
    with session_with(answer) as session:
        assert session.read("running") == session.read("running")
        assert [remark in found.message for found in session.warnings] == ([True] if remark else [])


def test_one_text_of_11_mb():
    text = "x" * 11_000_000
    assert pulled(lambda r: reply(r, WARNING + data(text.encode()))) == described(text)


@pytest.mark.parametrize(
    "body",
    [
        b"<data/>",
        b"<data>\n</data>",
        b"<ok/>",
        b"",
        error(tag="data-missing"),
        WARNING + b"<data/>",
    ],
)
def test_ways_to_say_empty(body):
    assert build.policies(pulled(lambda r: reply(r, body)).to_dict()) == []


REFUSED = {
    "no message-id": (lambda r: b"<rpc-reply>%b</rpc-reply>" % error() + END, "fan 2"),
    "no rpc-reply": (lambda r: error() + END, "fan 2"),
    "another id": (lambda r: reply(b'message-id="x"', error()), "of no request.*fan 2"),
    "only a warning": (lambda r: reply(r, WARNING), "fan 2"),
    "an error beside data": (lambda r: reply(r, data() + error(tag="data-missing")), "fan 2"),
    "only details": (
        lambda r: reply(r, error(more="<error-info><bad-element>x</bad-element></error-info>")),
        "bad-element x",
    ),
    "only text": (lambda r: reply(r, b"<rpc-error>fan 2</rpc-error>"), "fan 2"),
    "Latin-1": (lambda r: reply(r, error().replace(b"fan", b"f\xe4n")), "fän 2"),
    "cut short": (lambda r: reply(r, data()[:-20]), "not well-formed"),
    "not XML": (lambda r: b"% busy" + END, "% busy"),
    "not data": (lambda r: reply(r, b"<output/>"), "neither"),
    "a hang-up": (lambda r: None, "lost contact"),
}


@pytest.mark.parametrize("name", REFUSED)
def test_what_is_not_data_is_never_taken_for_none(name):
    answer, words = REFUSED[name]
    with pytest.raises(sp.SrPolicyError, match=words):
        pulled(answer)


def test_an_unreadable_answer_to_a_commit_is_neither_success_nor_refusal():
    with session_with(lambda r: reply(r, b"<ok>")) as session, pytest.raises(ContactLost):
        session.call("<commit/>")


def test_warnings_holders_and_the_session_id():
    denied = error(tag="lock-denied", more="<error-info><session-id> 7 </session-id></error-info>")
    with session_with(
        lambda r: reply(r, WARNING + (denied if b"<lock" in r else b"<ok/>"))
    ) as session:
        session.call("<commit/>")
        with pytest.raises(RpcError) as caught:
            session.call("<lock/>")
        assert caught.value.holders == {session.id} == {"7"}
        said = sp.Problem("warning", "the server says: fan 2 (operation-failed)", str(session.url))
        assert session.warnings == [said, said]


def test_a_saved_reply_with_a_warning():
    document = sp.loads(b"<rpc-reply>%b</rpc-reply>" % (WARNING + data()))
    assert document == described("plain")
    assert any(p.severity == "warning" and "fan 2" in p.message for p in document.problems)


@pytest.mark.parametrize("has_ids", [True, False])
def test_the_reply_to_an_interrupted_call_is_not_taken_for_the_next(has_ids):
    was_interrupted = threading.Event()

    def answer(request):
        body = b"<ok/>"
        if b"<commit" in request:
            os.kill(os.getpid(), signal.SIGINT)
            was_interrupted.wait(30)
            body = error()
        return reply(request, body) if has_ids else b"<rpc-reply>%b</rpc-reply>" % body + END

    with session_with(answer) as session:
        session.call("<lock/>")
        with pytest.raises(KeyboardInterrupt):
            session.call("<commit/>")
        was_interrupted.set()
        assert b"<ok/>" in session.call("<unlock/>")


def test_a_slow_first_reply_that_a_later_one_overtakes():
    held = []

    def answer(request):
        if b"get-config" not in request:
            return reply(request, b"<data/>") + held.pop()
        held.append(reply(request, data()))
        return b""

    assert pulled(answer) == described("plain")
