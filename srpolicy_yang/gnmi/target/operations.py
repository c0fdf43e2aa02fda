"""Capabilities, Get and Set, as functions from request to response. A refusal is an EditError."""

import time
from collections.abc import Iterator
from typing import Any

from google.protobuf.unknown_fields import UnknownFieldSet

from ...datastore.service import Service
from ...datastore.store import RUNNING, Actor
from ...errors import InvalidError
from ...model.edit import Change, EditError, Operation, as_refusal, state_refusal
from ...model.formats.json_reader import JsonReader
from ...model.formats.paths import Elem, path_error, read_at, resolve
from ...model.schema.nodes import Schema
from ...model.tree import Path, Violation
from ...model.views import state_only
from ..messages import UNSUPPORTED, elems_of, fill_path, fill_value, leaves_below, pb
from ..patterns import Pattern
from .values import json_of, refuse_empty_entry

_ENCODINGS = (pb.JSON_IETF, pb.JSON, pb.PROTO)
NOT_FOUND = "not-found"
_ORIGINS = ("", "openconfig", "rfc7951")
_OWNERS = {"ietf": "IETF", "srpolicy": "srpolicy-yang"}  # by the start of a module's name


def _data_modules(schema: Schema) -> set[str]:
    return {
        node.module for top in schema.root.children.values() if top.config for node in top.walk()
    }


def capabilities(schema: Schema) -> Any:
    response = pb.CapabilityResponse(supported_encodings=_ENCODINGS, gNMI_version="0.8.0")
    for name in sorted({*_data_modules(schema), "ietf-sr-policy-types"}):
        owner = _OWNERS.get(name.partition("-")[0], "")
        response.supported_models.add(
            name=name, organization=owner, version=schema.modules[name].revision
        )
    return response


def full_path(schema: Schema, prefix: Any, path: Any) -> list[Elem]:
    """pygnmi and gnmic turn /ietf-routing:routing into the origin ietf-routing and `routing`."""
    for origin in (prefix.origin, path.origin):
        if origin not in _ORIGINS and origin not in schema.modules:
            raise path_error((), f"the origin {origin!r} is not supported", UNSUPPORTED)
    return elems_of(prefix) + elems_of(path)


def require_plain(request: Any) -> None:
    """An extension or a newer field changes what a request means, so neither is ignored."""
    if request.extension or len(UnknownFieldSet(request)):
        text = "the request has an extension, or a field that is not in gNMI 0.8 (union_replace?)"
        raise path_error((), text, UNSUPPORTED)


def check_view(schema: Schema, request: Any) -> None:
    """For a GetRequest or a SubscriptionList."""
    if request.encoding not in _ENCODINGS:
        raise path_error(
            (), "the encoding is not supported; use JSON_IETF, JSON or PROTO", UNSUPPORTED
        )
    if request.use_models and not _data_modules(schema) <= {m.name for m in request.use_models}:
        raise path_error((), "use_models must be empty, or list every model", UNSUPPORTED)


def notification(prefix: Any) -> Any:
    message = pb.Notification(timestamp=time.time_ns())
    if prefix.target:
        message.prefix.target = prefix.target
    return message


def add_update(message: Any, schema: Schema, path: Path, value: Any, encoding: int) -> None:
    update = message.update.add()
    fill_path(update.path, path)
    try:
        fill_value(update.val, path[-1][0] if path else schema.root, value, True, encoding)
    except InvalidError as error:
        raise path_error(path, error.problems[0].message, "opaque") from None


def get(service: Service, request: Any) -> Any:
    schema = service.store.schema
    require_plain(request)
    check_view(schema, request)
    patterns = [
        Pattern(schema.root, full_path(schema, request.prefix, p))
        for p in request.path or [pb.Path()]
    ]
    tree = service.store.running if request.type == pb.GetRequest.CONFIG else service.operational()
    is_state = request.type in (pb.GetRequest.STATE, pb.GetRequest.OPERATIONAL)
    if is_state:
        tree = state_only(schema.root, tree)
    response = pb.GetResponse()
    for pattern in patterns:
        found = pattern.matches(tree, defaults=not is_state)
        if not found:
            raise path_error(pattern.paths[0], "there is no data here", NOT_FOUND)
        message = response.notification.add()
        message.CopyFrom(notification(request.prefix))
        for path, value in found.items():
            node = path[-1][0] if path else schema.root
            is_flat = request.encoding == pb.PROTO
            for part in leaves_below(node, path, value) if is_flat else [(path, value)]:
                add_update(message, schema, *part, request.encoding)
    return response


def apply_set(service: Service, actor: Actor, request: Any) -> Any:
    store = service.store
    require_plain(request)
    store.expire()
    response = pb.SetResponse()
    if request.HasField("prefix"):
        response.prefix.CopyFrom(request.prefix)
    if request.delete or request.replace or request.update:
        store.require_no_locks()
        changes = [*_deletions(service, request), *_writes(store.schema, request)]
        store.write(RUNNING, store.after(RUNNING, changes), actor, "gNMI Set")
    for path in request.delete:
        response.response.add(path=path, op=pb.UpdateResult.DELETE)
    for updates, op in ((request.replace, "REPLACE"), (request.update, "UPDATE")):
        for update in updates:
            response.response.add(path=update.path, op=op)
    response.timestamp = time.time_ns()
    return response


def _deletions(service: Service, request: Any) -> Iterator[Change]:
    schema = service.store.schema
    for path in request.delete:
        pattern = Pattern(schema.root, full_path(schema, request.prefix, path))
        if all(found and not found[-1][0].config for found in pattern.paths):
            raise EditError(state_refusal(pattern.paths[0])._replace(tag="invalid-value"))
        yield from (Change("remove", found) for found in pattern.matches(service.store.running))


def _writes(schema: Schema, request: Any) -> Iterator[Change]:
    reader = JsonReader(schema)
    groups: list[tuple[Operation, Any]] = [("replace", request.replace), ("merge", request.update)]
    for operation, updates in groups:
        for update in updates:
            path = resolve(schema.root, full_path(schema, request.prefix, update.path))
            try:
                raw = json_of(update.val, path)
                if operation == "replace":
                    refuse_empty_entry(path, raw)
                value = read_at(reader, path, raw)
            except InvalidError as error:
                raise path_error(path, error.problems[0].message) from None
            if value is not None or operation == "replace":
                yield Change(operation, path, value)
    # NOT_FOUND is for the path of an update. A wrong name inside a value is a wrong value.
    faults = [as_refusal(found)._replace(tag="invalid-value") for found in reader.violations]
    if reader.state:
        faults.append(state_refusal(reader.state)._replace(tag="invalid-value"))
    if reader.opaque_at:
        text = "anydata has no schema by which to give it to NETCONF clients; set it over NETCONF"
        faults.append(Violation(reader.opaque_at, text, UNSUPPORTED))
    if faults:
        raise EditError(*faults)
