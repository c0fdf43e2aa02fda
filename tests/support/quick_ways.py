"""Reading with and without the quick ways, for comparing the two."""

from contextlib import ExitStack, contextmanager
from unittest.mock import patch

from srpolicy_yang.errors import InvalidError
from srpolicy_yang.model.formats import json_reader, json_scanner, xml_document
from srpolicy_yang.model.formats.documents import read_document
from srpolicy_yang.model.formats.xml_reader import XmlReader


@contextmanager
def general_readers_only():
    with ExitStack() as stack:
        for module, name in (
            (xml_document, "envelope_of"),
            (json_scanner, "scan_json"),
            (json_reader, "plain_entry"),
        ):
            stack.enter_context(patch.object(module, name, lambda *_: None))
        yield


def exact(value):
    """With the types and spellings that == overlooks, and with the order of entries."""
    if isinstance(value, dict):
        items = [(exact(key), exact(inner)) for key, inner in value.items()]
        return items if any(isinstance(key, tuple) for key in value) else sorted(items, key=repr)
    if isinstance(value, tuple):
        return tuple(map(exact, value))
    return type(value).__name__, value, getattr(value, "original", None)


def as_file(schema, data):
    reading = read_document(schema, data, "f")
    return exact(reading.tree), reading.add_lines(reading.violations), reading.state


def as_reply(schema, data):
    reader = XmlReader(schema, "f", keep_foreign=True)
    return exact(xml_document.read_xml(data, reader)), reader.violations


def assert_same_either_way(read, schema, data):
    def outcome():
        try:
            return read(schema, data)
        except InvalidError as error:
            return error.problems

    quick = outcome()
    with general_readers_only():
        assert quick == outcome(), data
