"""From the short form to the long one, both as parsed JSON.

Only what the long form cannot see is checked here: keys, shapes, and the words of a segment.
Values pass through to its reader, so there is one validator. If the input has lines, so has the
output.
"""

from collections.abc import Iterator
from typing import Any

from ...errors import quoted
from ...model.formats.advice import suggestion
from ...model.formats.json_reader import JsonReader, Place
from ...model.formats.json_values import Plain, is_null, parse_value
from ...model.formats.located import Located
from ...model.tree import Tree, Violation
from ...policy.values import DEFAULT_PREFERENCE, Segment
from ...progress import track
from .. import names
from ..names import ORIGIN_PREFIX
from ..segments import SegmentTranslator
from ..sids import Unfit, label_leaf
from . import keys
from .keys import Words
from .segments import segment_entry, srv6_sid_entry

_STAND_IN = Segment("A", 16)


def _is_short(raw: Any) -> bool:
    """Told by a top-level key. One that is only close counts too, to be reported as misspelt."""
    if not isinstance(raw, dict) or any("routing" in name for name in raw):
        return False
    return any(name in keys.TOP or suggestion(name, keys.TOP) for name in raw if ":" not in name)


def expand(raw: Any, reader: JsonReader) -> tuple[Any, list[Violation]]:
    """What is not in the short form comes back as it is."""
    if not _is_short(raw):
        return raw, []
    expander = _Expander(reader)
    return expander.document(raw), expander.violations


def _line(holder: Any, key: str | int | None = None) -> int | None:
    lines = getattr(holder, "lines", None)
    if lines is None:
        return None
    if isinstance(key, int):
        return int(lines[key])
    return int(lines.get(key, holder.line))


def _put(out: Tree, path: str, value: Any, line: int | None) -> None:
    """Objects on the way are made, and one that is there already is added to."""
    member, _, rest = path.partition("/")
    if line and isinstance(out, Located):
        out.lines.setdefault(member, line)
    if rest:
        _put(out.setdefault(member, Located(line) if line else {}), rest, value, line)
    else:
        out[member] = value


class _Expander:
    def __init__(self, reader: JsonReader) -> None:
        self.reader, self.places = reader, names.Places(reader.schema)
        self.translator = SegmentTranslator(self.places.segment)
        self.violations: list[Violation] = []
        self.lists: dict[str, Tree] = {}
        self.settings: list[Tree] = []

    def fail(self, place: Place, text: str, line: int | None, tag: str = "invalid-value") -> None:
        self.violations.append(Violation(self.reader.path(place), text, tag, line=line))

    def document(self, raw: Tree) -> Tree:
        self.copy(raw, keys.TOP, {}, None)
        for entry in self.entries(raw, "lists", None):
            out = self.new(entry)
            self.copy(entry, keys.NAMED_LIST, out, (self.places.list, out, None))
            self.define(out, entry)
        policies = [self.policy(entry) for entry in self.entries(raw, "policies", None)]
        for entry in self.entries(raw, "settings", None):
            out = self.new(entry)
            place = (self.places.setting, out, None)
            out["protocol-origin"] = self.origin(entry, place)
            self.copy(entry, keys.SETTING, out, place)
            self.settings.append(out)
        document: Tree = {}
        _put(document, names.LISTS, list(self.lists.values()), None)
        _put(document, names.POLICIES, policies, None)
        _put(document, names.SETTINGS, self.settings, None)
        return document

    @staticmethod
    def new(source: Any) -> Tree:
        return Located(source.line) if isinstance(source, Located) else {}

    def copy(self, raw: Tree, words: Words, out: Tree, place: Place) -> None:
        """Carry over the keys that stand for a node as it is, and report the unknown ones."""
        for key, value in raw.items():
            leaf = words[key].leaf if key in words else None
            if leaf == names.BGP and isinstance(value, dict):  # other keys lead into it too
                for name, inner in value.items():
                    if name in out.get(leaf, ()):
                        self.fail(place, f"bgp/{name} is given twice", _line(value, name))
                    _put(out.setdefault(leaf, self.new(value)), name, inner, _line(value, name))
            elif leaf and type(raw) is dict and "/" not in leaf:  # no line, and no way to make
                out[leaf] = value
            elif leaf and not self.is_taken(out, leaf, place, _line(raw, key)):
                _put(out, leaf, value, _line(raw, key))
        if repeated := getattr(raw, "name", None):
            self.fail(
                place, f"the key {repeated!r} appears twice", _line(raw, repeated), "bad-element"
            )
        for key in raw:
            if key not in words:
                name, colon, value = key.partition(":")
                advice = suggestion(key, words) or f"; here go {', '.join(words)}"
                if colon and name in words:
                    advice = f"; did you mean '{name}: {value}', with a space?"
                text = f"there is no key {quoted(key)} here{advice}"
                self.fail(place, text, _line(raw, key), "unknown-element")

    def is_taken(self, out: Tree, leaf: str, place: Place, line: int | None) -> bool:
        container, _, name = leaf.partition("/")
        held = out.get(container, {}) if name else {}
        if not isinstance(held, dict):  # the reader reports that
            return True
        if name in held:
            self.fail(place, f"bgp/{name} is given twice", line)
        return name in held

    def items(self, raw: Tree, key: str, place: Place) -> list[Any]:
        value = raw.get(key, [])
        if isinstance(value, list):
            return value
        text = "is empty; write [] if that is meant" if is_null(value) else "must be a list"
        self.fail(place, f"{key} {text}", _line(raw, key))
        return []

    def entries(self, raw: Tree, key: str, place: Place) -> Iterator[Tree]:
        items = self.items(raw, key, place)
        for position, entry in enumerate(track(items, "Expanding")):
            if isinstance(entry, dict):
                yield entry
            else:
                text = f"each of the {key} must have keys and values, and one is {quoted(entry)}"
                self.fail(place, text, _line(items, position))

    def policy(self, raw: Tree) -> Tree:
        out = self.new(raw)
        place = (self.places.policy, out, None)
        self.copy(raw, keys.POLICY, out, place)
        if "shutdown" in raw:
            is_down = parse_value(self.places.path.find(f"{names.BGP}/shutdown"), raw["shutdown"])
            if is_down is None:
                text = f"shutdown is {quoted(raw['shutdown'])}; expected true or false"
                self.fail(place, text, _line(raw, "shutdown"))
            elif is_down:
                out["admin-state"] = "DOWN"
        self.binding_sids(raw, out, place)
        paths = [self.path(entry, out, place) for entry in self.entries(raw, "paths", place)]
        _put(out, names.PATHS, paths, _line(raw, "paths"))
        return out

    def origin(self, raw: Tree, place: Place) -> str:
        origin = raw.get("origin", "bgp")
        if origin in keys.ORIGINS:
            return f"{ORIGIN_PREFIX}{origin}"
        text = f"origin is {quoted(origin)}; expected one of {', '.join(keys.ORIGINS)}"
        self.fail(place, text, _line(raw, "origin"))
        return names.ORIGIN_BGP

    def path(self, raw: Tree, policy: Tree, above: Place) -> Tree:
        out = self.new(raw)
        place = (self.places.path, out, above)
        out.update({"originator-asn": 0, "preference": DEFAULT_PREFERENCE})
        originator = raw.get("originator", "::")
        if isinstance(originator, str) and ":" not in originator and "." in originator:
            originator = f"::{originator}"
        _put(out, "originator-node-address", originator, _line(raw, "originator"))
        out["protocol-origin"] = self.origin(raw, above)
        self.copy(raw, keys.PATH, out, place)
        self.binding_sids(raw, out, place)
        references = [
            self.reference(entry, position, policy, out, place)
            for position, entry in enumerate(self.entries(raw, "lists", place), 1)
        ]
        _put(out, names.REFERENCES, references, _line(raw, "lists"))
        return out

    def reference(self, raw: Tree, position: int, policy: Tree, path: Tree, above: Place) -> Tree:
        out = self.new(raw)
        place = (self.places.reference, out, above)
        own = f"id{raw['id']}" if "id" in raw else str(position)
        name = raw["name"] if "name" in raw else keys.list_name(policy, path, own)
        if "name" not in raw and name in self.lists:  # its ID or its path is there twice
            name = f"{name}-{len(self.lists)}"
        _put(out, "name-ref", name, _line(raw, "name"))
        self.copy(raw, keys.LIST, out, place)
        if "segments" in raw or "name" not in raw:
            entry = self.new(raw)
            entry["name"] = name
            self.define(entry, raw)
        if "settings" in raw:
            self.own_settings(raw, policy, path, place)
        return out

    def define(self, out: Tree, raw: Tree) -> None:
        place = (self.places.list, out, None)
        if "segments" not in raw and not any(key not in keys.LIST for key in raw):
            self.fail(place, "the key segments is missing", _line(raw))
        items = self.items(raw, "segments", place)
        segments = [self.segment(items, position, place) for position in range(len(items))]
        _put(out, names.SEGMENTS, segments, _line(raw, "segments"))
        name = out.get("name")
        first = self.lists.setdefault(name if isinstance(name, str) else f"\0{id(out)}", out)
        if first is not out and self.meaning(first) != self.meaning(out):
            other = f", here and on line {first.line}" if isinstance(first, Located) else ""
            text = f"the list {quoted(name)} is defined twice with different segments{other}"
            self.fail(place, text, _line(raw))

    def meaning(self, entry: Tree) -> Tree:
        return JsonReader(self.reader.schema).members(self.places.list, entry)

    def segment(self, items: list[Any], position: int, above: Place) -> Tree:
        index = (position + 1) * keys.INDEX_STEP
        line = None if type(items) is list else _line(items, position)
        try:
            entry = segment_entry(self.translator, _words(items[position]), index)
        except Unfit as error:
            place = (self.places.segment, {"index": index}, above)
            self.fail(place, f"the segment {quoted(items[position])} is wrong: {error}", line)
            entry = self.translator.entry(_STAND_IN, index)  # the others keep their positions
        if line is None:
            return entry
        located = Located(line)
        located.update(entry)
        return located

    def own_settings(self, raw: Tree, policy: Tree, path: Tree, place: Place) -> None:
        given = raw["settings"]
        if not isinstance(given, dict) or "id" not in raw:
            text = "must have keys and values" if "id" in raw else "need the list to have an id"
            self.fail(place, f"settings {text}", _line(raw, "settings"))
            return
        out = self.new(given)
        self.copy(given, keys.OWN_SETTINGS, out, place)
        holders = {"segment-list-id": raw["id"], **path, **policy}
        node = self.places.setting
        key = {name: holders.get(name) for name in node.keys}
        # A key that is missing or wrong is reported where it stands.
        if all(parse_value(node.children[name], key[name]) is not None for name in key):
            out.update(key)
            self.settings.append(out)

    def binding_sids(self, raw: Tree, out: Tree, place: Place) -> None:
        if "binding-sid" not in raw:
            return
        given, line = raw["binding-sid"], _line(raw, "binding-sid")
        labels: list[int] = []
        srv6: list[Tree] = []
        for item in given if isinstance(given, list) else [given]:
            try:
                if isinstance(item, dict) and not _is_cut_address(item):
                    entry = srv6_sid_entry(_words(item["sid"])) if "sid" in item else {}
                    self.copy(item, keys.BINDING_SID, entry, place)
                    srv6.append({"index": len(srv6) + 1} | entry)
                elif ":" in (text := _words(item)):
                    srv6.append({"index": len(srv6) + 1} | srv6_sid_entry(text))
                elif labels or not (text.isascii() and text.isdigit() and len(text) <= 20):
                    raise Unfit("it takes at most one label, and any number of SRv6 SIDs")
                else:
                    labels.append(int(text))
            except Unfit as error:
                self.fail(place, f"the binding-sid {quoted(item)} is wrong: {error}", line)
        for label in labels:
            _put(out, "binding-sid/mpls-sid/value", label_leaf(label), line)
        if srv6:
            _put(out, "binding-sid/srv6-sids/srv6-sid", srv6, line)


def _is_cut_address(item: Tree) -> bool:
    """YAML takes an item that ends in "::" for a key with no value."""
    if len(item) != 1:
        return False
    ((key, value),) = item.items()
    return key.endswith(":") and type(value) is Plain and value == ""


def _words(item: Any) -> str:
    if isinstance(item, str) or type(item) is int:
        return str(item)
    if isinstance(item, dict) and _is_cut_address(item):
        return f"{next(iter(item))}:"
    raise Unfit("it must be a number, or words on one line")
