"""What `show` prints, as JSON. docs/pipelines.md gives the shape."""

import json
from dataclasses import asdict
from typing import Any

from ..model.tree import Entries, Key, Tree
from ..policy.selection import Verdict
from ..reconcile.segments import ordered
from ..routers.marks import INFERRED, REMARKS
from ..translate import names
from ..translate.content import Content
from ..translate.names import ID, LISTS, PATHS, POLICIES, REFERENCES, at
from ..translate.reported import REPORT
from ..translate.state import verdicts
from ..translate.wording import entry_words, leaves
from . import reports
from .show import (
    SHOWN_APART,
    TEMPLATES,
    View,
    by_id,
    by_preference,
    counters_of,
    has_same_segments,
    others_shown,
    preference_of,
    standing_of,
    twin_list,
    twin_path,
    unmarked,
)

Object = dict[str, Any]


def show_json(content: Content, device: Content | None, only_id: int | None) -> str:
    shown = _Show(content, device, only_id).whole()
    sides = [side for side in (content, device) if side]
    shown["problems"] = [asdict(problem) for side in sides for problem in side.judgement.problems]
    others = others_shown(content.tree, device.tree if device else None, only_id)
    if others:
        shown["reported_paths"] = [
            reports.as_json(entry) for found in others.values() for _, entry in found
        ]
    # Reported names are a stranger's text, and a terminal acts on nothing in ASCII JSON.
    is_foreign = bool(others) or any(side.observed for side in sides)
    return json.dumps(shown, indent=2, ensure_ascii=is_foreign, default=str) + "\n"


class _Show(View):
    def whole(self) -> Object:
        policies = [self._policy(key, policy) for key, policy in at(self.tree, POLICIES).items()]
        rest = self.tree if self.only_id is None else {}
        used, peer = names.used_names(rest), self.places.root.find(names.PEERS)
        templates: Any = at(rest, f"{names.TE}/{TEMPLATES}")
        return {
            "policies": [policy for policy in policies if self.only_id is None or policy["paths"]],
            "unbound_settings": [
                key._asdict() | {"origin": _origin(key.origin), "leaves": self._settings(key)}
                for key in map(names.SettingKey._make, self.unplaced)
                if self.only_id in (None, key.id)
            ],
            "unused_lists": [
                {"name": name, "segments": self._segments(entry)}
                for (name,), entry in at(rest, LISTS).items()
                if name not in used
            ],
            "templates": dict(leaves(self.places.te.children[TEMPLATES], templates))
            if templates
            else {},
            "peers": [
                {"address": address, "port": port, "leaves": dict(leaves(peer, entry))}
                for (address, port), entry in at(rest, names.PEERS).items()
            ],
        }

    def _policy(self, key: Key, policy: Tree) -> Object:
        judged = verdicts(policy, self.routes.get(key, []))
        paths = [self._path(key, k, path, judged.get(k)) for k, path in by_preference(policy)]
        shown = names.PolicyKey(*key)._asdict() | {
            "leaves": dict(leaves(self.places.policy, policy, (PATHS,))),
            "paths": [path for path in paths if self.only_id is None or path["lists"]],
        }
        if any(map(reports.reports_of, at(policy, PATHS).values())):
            shown["own_opinion"] = reports.is_up_by_opinion(policy)
        if REMARKS in (twin := at(self.device or {}, POLICIES).get(key, {})):
            state = {"oper_state": twin.get("oper-state"), "counters": counters_of(twin)}
            shown["device"] = state | _marks(twin)
        return shown

    def _path(self, policy: Key, key: Key, path: Tree, verdict: Verdict | None) -> Object:
        origin, asn, address, discriminator = key
        twin = twin_path(self.device or {}, policy, key)
        shown = {
            "origin": _origin(origin),
            "originator_asn": asn,
            "originator_address": address,
            "discriminator": discriminator,
            **_path_state(path, verdict),
            "leaves": dict(leaves(self.places.path, unmarked(path), SHOWN_APART)),
            "lists": [
                self._list(policy, key, reference, twin)
                for reference in by_id(path)
                if self.only_id is None or reference.get(ID) == self.only_id
            ],
        }
        if self.device is not None:
            shown["device"] = _path_state(twin, None) if twin else None
        return shown

    def _list(self, policy: Key, path: Key, reference: Tree, twin: Tree) -> Object:
        number, name = reference.get(ID), reference["name-ref"]
        entry = at(self.tree, LISTS).get((name,), {})
        key = names.SettingKey.of(policy, path, number or 0)
        self.unplaced.pop(key, None)
        shown = {
            "id": number,
            "name": name,
            **_list_state(reference),
            "segments": self._segments(entry),
            "settings": self._settings(key),
        }
        if self.device is not None:
            shown["device"] = None
            if other := twin_list(reference, at(twin, REFERENCES)):
                is_same = has_same_segments(self.places, entry, self.device, other)
                shown["device"] = _list_state(other) | {"same_segments": is_same}
        return shown

    def _settings(self, key: Key) -> dict[str, str] | None:
        entry = self.settings.get(key)
        return None if entry is None else dict(leaves(self.places.setting, entry, ("bound",)))

    def _segments(self, entry: Tree) -> list[str]:
        return [entry_words(self.translator, segment) for segment in ordered(entry)]


def _origin(identity: str) -> str:
    return identity.removeprefix(names.ORIGIN_PREFIX)


def _path_state(path: Tree, verdict: Verdict | None) -> Object:
    is_valid, is_active, why = standing_of(path, verdict)
    preference = preference_of(path)
    out = {"preference": preference, "active": is_active, "valid": is_valid, "reason": why or None}
    out |= _marks(path)
    if heard := reports.reports_of(path):
        return out | {"own_opinion": reports.is_opinion(path)} | _reports(heard)
    return out


def _marks(entry: Tree) -> Object:
    return {name: entry[name] for name in (INFERRED, REMARKS) if name in entry}


def _reports(heard: Entries) -> Object:
    return {"reports": list(map(reports.as_json, heard.values()))} if heard else {}


def _list_state(reference: Tree) -> Object:
    return {
        "weight": reference.get("weight", 1),
        "valid": reference.get("is-valid"),
        "counters": counters_of(reference),
        **_marks(reference),
    } | _reports(at(reference, REPORT))
