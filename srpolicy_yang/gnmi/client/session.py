"""One gNMI channel to a target: Get, Set and Subscribe."""

import getpass
import queue
import re
import threading
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, suppress
from typing import Any, Self

import grpc
from grpc import StatusCode
from pygnmi.spec.v080.gnmi_pb2_grpc import gNMIStub

from ...errors import (
    DeviceError,
    Problem,
    RejectedError,
    UsageError,
    printable,
)
from ...model.edit import Change
from ...model.formats.paths import Elem
from ...model.schema.nodes import LEAF_LIST, Schema
from ...model.tree import Tree, lookup, path_to
from ...progress import stage
from ...remote import Busy, ConnectOptions, ContactLost, Modules, Url
from ...translate.names import TE
from ..messages import fill_path, fill_value, pb
from .channel import open_channel, why_unavailable
from .replies import plain_updates, with_notifications

_UNANSWERED = (StatusCode.UNAVAILABLE, StatusCode.DEADLINE_EXCEEDED, StatusCode.CANCELLED)
# gRPC's own words for an answer that was cut off or unreadable, under whatever code.
_NOT_THE_TARGETS = re.compile("RST_STREAM|Stream removed|deserializing response|Received http2")
_CODES = {code.value[0]: code for code in StatusCode}
_NO_GET = (StatusCode.UNIMPLEMENTED, StatusCode.INVALID_ARGUMENT)
_TIME_PER = 2**24  # octets of a request that earn it the timeout once more
_QUIET, _LONGEST_BURST = 0.15, 5.0  # seconds


class _Reported(grpc.RpcError):  # type: ignore[misc]
    """An error in the body of a response, where older targets put it."""

    def __init__(self, error: Any) -> None:
        self._error = error

    def code(self) -> Any:
        return _CODES.get(self._error.code, StatusCode.UNKNOWN)

    def details(self) -> str:
        return str(self._error.message)


def _raise_reported(*errors: Any) -> None:
    for error in errors:
        if error.code:
            raise _Reported(error)


class GnmiSession:
    """`timeout` may be changed between calls. A call that Ctrl-C ends is cancelled."""

    def __init__(self, url: Url, options: ConnectOptions, schema: Schema) -> None:
        self.url, self.options, self.schema = url, options, schema
        self.timeout = options.timeout
        self.warnings: list[Problem] = []
        self._path = fill_path(pb.Path(), path_to(schema.root.find(TE))[:-1])
        self._metadata: list[tuple[str, str]] = []
        if isinstance(options.password, str) or (url.user and not options.cert):
            self._log_in()
        with ExitStack() as resources:
            self._stub = gNMIStub(open_channel(url, options, resources))
            try:
                self._capabilities = self._call(self._stub.Capabilities, pb.CapabilityRequest())
            except grpc.RpcError as error:
                if error.code() is StatusCode.UNAVAILABLE:
                    raise why_unavailable(url, options, error.details() or "") from None
                raise self._failure("Capabilities", error) from None
            self._resources = resources.pop_all()

    def _log_in(self) -> None:
        given = {"username": self.url.user or getpass.getuser(), "password": self.options.secret()}
        self._metadata = [(name, value) for name, value in given.items() if value]
        if not all(value.isascii() and value.isprintable() for _, value in self._metadata):
            raise UsageError("gNMI carries only printable ASCII in a user name or password")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        with suppress(KeyboardInterrupt):
            self._resources.close()

    def _call(self, method: Any, request: Any) -> Any:
        """gRPC does not show whether a call moves, so a large request is given more time."""
        timeout = self.timeout * (1 + request.ByteSize() / _TIME_PER)
        call = method.future(request, timeout=timeout, metadata=self._metadata)
        try:
            with stage("Waiting for the target"):
                return call.result()
        finally:
            call.cancel()  # it is still running only after an interrupt

    def _failure(self, what: str, error: Any) -> DeviceError:
        text = f"{what} on {self.url} failed: {error.details()} ({error.code().name})"
        advice = {
            StatusCode.UNAUTHENTICATED: "; give user@ and SRPOLICY_PASSWORD, or the option cert",
            StatusCode.DEADLINE_EXCEEDED: "; see the option timeout",
        }
        return DeviceError(printable(text) + advice.get(error.code(), ""))

    def modules(self) -> Modules:
        if pb.JSON_IETF not in self._capabilities.supported_encodings:
            raise DeviceError(f"{self.url} does not offer the encoding JSON_IETF")
        return {
            model.name.rpartition(":")[2]: None for model in self._capabilities.supported_models
        }

    def read(self, datastore: str | None) -> Tree:
        """Configuration, or with None state too."""
        request = pb.GetRequest(
            path=[self._path], type="CONFIG" if datastore else "ALL", encoding="JSON_IETF"
        )
        try:
            response = self._call(self._stub.Get, request)
            _raise_reported(response.error)
        except grpc.RpcError as error:
            if error.code() is StatusCode.NOT_FOUND:
                return {}
            raise self._failure("Get", error) from None
        for notification in response.notification:
            notification.atomic = False  # they are parts of one snapshot, and none outdates another
        return self._laid_onto({}, response.notification)

    def state_at(self, elems: Sequence[Elem]) -> list[tuple[list[Elem], Any]]:
        """Paths and parsed JSON, of a model that is not loaded."""
        path = pb.Path(elem=[pb.PathElem(name=name, key=keys) for name, keys in elems])
        request = pb.GetRequest(path=[path], type="STATE", encoding="JSON_IETF")
        try:
            response = self._call(self._stub.Get, request)
            _raise_reported(response.error)
            notifications = response.notification
        except grpc.RpcError as error:
            if error.code() is StatusCode.NOT_FOUND:
                return []
            if error.code() not in _NO_GET:
                raise self._failure("Get", error) from None
            notifications = self._once(path)  # some targets give state only to subscribers
        return list(plain_updates(notifications, str(self.url)))

    def _once(self, path: Any) -> list[Any]:
        has_proto = pb.PROTO in self._capabilities.supported_encodings
        wish = pb.SubscriptionList(
            subscription=[pb.Subscription(path=path)],
            mode="ONCE",
            encoding="PROTO" if has_proto else "JSON_IETF",
        )
        requests = iter([pb.SubscribeRequest(subscribe=wish)])
        call = self._stub.Subscribe(requests, timeout=self.timeout, metadata=self._metadata)
        notifications: list[Any] = []
        try:
            with stage("Waiting for the target"):
                for response in call:
                    _raise_reported(response.error)
                    if response.sync_response:
                        return notifications
                    notifications.append(response.update)
        except grpc.RpcError as error:
            raise self._failure("Subscribe", error) from None
        finally:
            call.cancel()
        raise DeviceError(f"{self.url} ended the subscription before it had sent all its state")

    def _laid_onto(self, tree: Tree, notifications: Iterable[Any]) -> Tree:
        return with_notifications(self.schema, tree, notifications, str(self.url), self.warnings)

    def set(self, changes: Iterable[Change], after: Tree) -> None:
        """`after` is the tree with the changes made. Raises ContactLost, Busy or InvalidError."""
        try:
            response = self._call(self._stub.Set, _set_request(changes, after))
            _raise_reported(response.message, *(result.message for result in response.response))
        except grpc.RpcError as error:
            if error.code() in _UNANSWERED or _NOT_THE_TARGETS.search(error.details() or ""):
                raise ContactLost(self._failure("Set", error)) from None
            if error.code() is StatusCode.FAILED_PRECONDITION:
                raise Busy(self._failure("Set", error)) from None
            text = f"the target says: {error.details()} ({error.code().name})"
            raise RejectedError([Problem("error", text, str(self.url))]) from None

    def trees(self) -> Iterator[Tree]:
        """The tree once it is in sync, and again after each burst of notifications."""
        subscription = pb.Subscription(path=self._path, mode=pb.ON_CHANGE)
        wish = pb.SubscriptionList(subscription=[subscription], encoding="JSON_IETF")
        inbox: queue.Queue[Any] = queue.Queue(64)
        is_over = threading.Event()

        def requests() -> Iterator[Any]:
            yield pb.SubscribeRequest(subscribe=wish)
            is_over.wait()  # some targets end the stream when the client's side ends

        def receive() -> None:
            try:
                for response in call:
                    _raise_reported(response.error)
                    inbox.put(response)
                inbox.put(DeviceError(f"{self.url} ended the subscription"))
            except grpc.RpcError as error:
                is_lost = error.code() is StatusCode.UNAVAILABLE
                lost = DeviceError(printable(f"lost contact with {self.url}: {error.details()}"))
                inbox.put(lost if is_lost else self._failure("Subscribe", error))

        call = self._stub.Subscribe(requests(), metadata=self._metadata)
        threading.Thread(target=receive, daemon=True).start()
        try:
            tree = self._laid_onto({}, self._until_sync(inbox))
            while True:
                yield tree
                tree = self._laid_onto(tree, _burst(inbox))
        finally:
            is_over.set()
            call.cancel()
            while not inbox.empty():
                inbox.get()

    def _until_sync(self, inbox: queue.Queue[Any]) -> Iterator[Any]:
        try:
            while not (response := _taken(inbox, self.timeout)).sync_response:
                yield response.update
        except queue.Empty:
            raise DeviceError(f"{self.url} sent no sync_response; see the option timeout") from None


def _taken(inbox: queue.Queue[Any], timeout: float | None) -> Any:
    item = inbox.get(timeout=timeout)
    if isinstance(item, DeviceError):
        raise item
    return item


def _burst(inbox: queue.Queue[Any]) -> Iterator[Any]:
    """gNMI does not mark the end of a commit, so a pause stands for it."""
    yield _taken(inbox, None).update
    end = time.monotonic() + _LONGEST_BURST
    try:
        while time.monotonic() < end:
            yield _taken(inbox, _QUIET).update
    except queue.Empty:
        return
    except DeviceError as error:
        inbox.put(error)  # what came before the end is shown first


def _set_request(changes: Iterable[Change], after: Tree) -> Any:
    request = pb.SetRequest()
    replaced = set()
    for operation, path, value in changes:
        node, group = path[-1][0], request.update
        if node.kind is LEAF_LIST:  # it has no path for one entry
            path, group = (*path[:-1], (node, None)), request.replace
            if path in replaced:
                continue
            replaced.add(path)
            value = lookup(after, path)
            operation = "replace" if value else "delete"
        if operation == "delete":
            fill_path(request.delete.add(), path, spelled=True)
        else:
            update = group.add()
            fill_path(update.path, path, spelled=True)
            fill_value(update.val, node, value, True, pb.JSON_IETF)
    return request
