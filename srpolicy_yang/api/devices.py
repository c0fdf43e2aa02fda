"""Comparing, pushing and pulling configuration."""

from collections.abc import Callable, Generator
from functools import cached_property, partial
from typing import Literal

from ..devices.connect import connect
from ..devices.push import Push
from ..errors import Problem, UsageError, invalid
from ..files import StrPath
from ..model.edit import changes_between
from ..model.schema.nodes import Schema
from ..model.tree import bulk_work
from ..reconcile.plan import Plan, Scope, comparable, for_headend, make_plan
from ..reconcile.report import Difference, differences
from ..reconcile.support import require_base
from ..remote import ConnectOptions, is_url, parse_url
from ..render.diff import diff_json, diff_text
from ..render.show import show_text
from ..translate.content import Content
from ..translate.names import BGP, PATHS, POLICIES, SETTINGS, at, policy_label
from .documents import Document, Model, content_of, load, schema_of, settled
from .pulled import pulled_document
from .wire import address_option

Source = Document | StrPath  # a document, a file, or a URL


class Diff:
    """What differs, from a device to an intent. It is true if anything does.

    Attributes:
        problems: Warnings and notes.
    """

    def __init__(
        self, schema: Schema, plan: Plan, edit: Callable[[], Plan], problems: list[Problem]
    ) -> None:
        self._schema, self._plan, self._edit = schema, plan, edit
        self.problems = (*problems, *(violation.problem() for violation in plan.warnings))

    def __bool__(self) -> bool:
        return bool(self._plan.changes)

    @cached_property
    def differences(self) -> tuple[Difference, ...]:
        """Each difference, placed by policy, path and Segment List ID."""
        with bulk_work():
            return tuple(differences(self._schema, self._plan))

    def text(self, *, color: bool = False) -> str:
        """The differences for people."""
        return diff_text(self.differences, color)

    def json(self) -> str:
        """The differences as a JSON array."""
        return diff_json(self.differences)

    def edit_config(self, target: Literal["candidate", "running"] = "candidate") -> str:
        """The RPC that a push would send, or "" if it would send none."""
        from ..netconf.client.edit_writer import edit_rpc

        if target not in ("candidate", "running"):
            raise UsageError(f"the target must be candidate or running, not {target!r}")
        changes = self._edit().changes
        return edit_rpc(changes, target) if changes else ""


def _fetched(url: str, state: bool, options: ConnectOptions | None, schema: Schema) -> Content:
    """With the nodes of other modules still in it."""
    with connect(url, options, schema) as device:
        require_base(device.modules(), device.name)
        return Content(schema, device.read(None if state else "running"), device.name)


def _schema_for(model: Model | None, *sources: Source | None) -> Schema:
    documents = [source for source in sources if isinstance(source, Document)]
    return content_of(documents[0]).schema if documents and not model else schema_of(model)


def _document(
    source: Source,
    options: ConnectOptions | None,
    model: Model | None,
    schema: Schema,
    state: bool = False,
) -> Document:
    if isinstance(source, Document):
        return source
    if is_url(source):
        return pulled_document(_fetched(str(source), state, options, schema))
    return load(source, model=model or Model(yang_path=schema.yang_path))


@bulk_work()
def pull(
    url: str,
    *,
    state: bool = False,
    options: ConnectOptions | None = None,
    model: Model | None = None,
) -> Document:
    """A server's running configuration; with `state`, its operational data too."""
    return pulled_document(_fetched(url, state, options, schema_of(model)))


@bulk_work()
def diff(
    a: Source,
    b: Source,
    *,
    prune: bool = False,
    options: ConnectOptions | None = None,
    model: Model | None = None,
) -> Diff:
    """Everything that differs from `a` to `b`, each a document, a file or a URL.

    The result's `edit_config` is what a push of `b` to `a` sends. So it leaves alone the policies
    and paths that only `a` has, unless `prune` is set.
    """
    schema = _schema_for(model, b, a)
    wanted = _document(b, options, model, schema)
    intent = content_of(wanted)
    settled(intent.judgement.problems, strict=False)
    problems: list[Problem] = []
    if is_url(a):
        device = _fetched(str(a), False, options, schema)
    else:
        held = _document(a, options, model, schema)
        device = content_of(held)
        if held is not a:
            problems += held.problems
    if wanted is not b:
        problems += wanted.problems
    planner = partial(make_plan, schema, device.tree, intent.tree)

    def edit() -> Plan:
        _refuse_learned(intent)
        return planner(_scope(prune))

    return Diff(schema, planner(Scope.ALL), edit, problems)


def _refuse_learned(intent: Content) -> None:
    """A copy in running would outlive the session that the path came from."""
    for key, policy in at(intent.tree, POLICIES).items():
        if any("learned-from" in path.get(BGP, ()) for path in at(policy, PATHS).values()):
            text = f"the policy with {policy_label(key)} has a path that BGP delivered"
            raise invalid(f"{text}, which is state; pull without the option state", intent.source)


def _scope(prune: bool) -> Scope:
    return Scope.HEADENDS if prune else Scope.NAMED


@bulk_work()
def push(
    intent: Source,
    url: str,
    *,
    dry_run: bool = False,
    prune: bool = False,
    headend: str | None = None,
    confirm_timeout: int | None = None,
    strict: bool = False,
    options: ConnectOptions | None = None,
    model: Model | None = None,
) -> Diff:
    """Make a server agree with an intent, all or nothing, and return what that took.

    Args:
        dry_run: Only read and plan.
        prune: Also remove what the intent lacks, for the headends that it names.
        headend: Push only this headend's policies and settings.
        confirm_timeout: Commit so that the server undoes it after this many seconds, and confirm
            once the result has been read back.
        strict: Treat warnings about the intent as errors.

    Raises InvalidError for a bad intent, RejectedError if the server refuses, DeviceError if it
    cannot be reached or locked, and OutcomeUnknownError if contact is lost around the commit.
    """
    parse_url(url)
    if confirm_timeout is not None and not 1 <= confirm_timeout < 2**32:
        raise UsageError(f"the confirm timeout must be at least 1 second, not {confirm_timeout}")
    schema = _schema_for(model, intent)
    content = content_of(_document(intent, options, model, schema))
    problems = settled(content.judgement.problems, strict)
    _refuse_learned(content)
    tree = comparable(schema, content.tree)
    if headend := address_option("the headend", headend):
        tree = for_headend(tree, headend)
        if not at(tree, POLICIES) and not at(tree, SETTINGS):
            raise UsageError(f"the intent has nothing for the headend {headend}")

    with connect(url, options, schema) as device:
        transaction = Push(device, tree, _scope(prune), confirm_timeout)
        plan = transaction.dry_run() if dry_run else transaction.run()
    return Diff(schema, plan, lambda: plan, problems)


@bulk_work()
def show(
    source: Source,
    device: Source | None = None,
    *,
    segment_list_id: int | None = None,
    color: bool = False,
    options: ConnectOptions | None = None,
    model: Model | None = None,
) -> str:
    """Policies as a tree, with the active path, lists by ID, and any state and counters.

    With `device`, its validity and counters stand beside the list that has the same ID. With
    `segment_list_id`, only such lists are shown, and the text is empty if there is none.
    """
    schema = _schema_for(model, source, device)
    document = _document(source, options, model, schema, state=True)
    other = None if device is None else _document(device, options, model, schema, state=True)
    return show_text(
        content_of(document), content_of(other) if other else None, segment_list_id, color
    )


def watch(
    url: str, *, options: ConnectOptions | None = None, model: Model | None = None
) -> Generator[Diff, None, None]:
    """Subscribe to a gNMI target, and yield each later change of configuration or state.

    It returns once the subscription is in sync. Closing the generator ends the subscription.
    """
    from ..gnmi.client.session import GnmiSession

    schema, parsed = schema_of(model), parse_url(url)
    if parsed.scheme != "gnmi":
        raise UsageError("watch needs a gnmi:// URL")

    def no_edit() -> Plan:
        raise UsageError("a watched change includes state, so it has no edit-config")

    def changes() -> Generator[Diff, None, None]:
        with GnmiSession(parsed, options or ConnectOptions(), schema) as client:
            require_base(client.modules(), str(parsed))
            before = None
            for tree in client.trees():
                found = tuple(
                    changes_between(schema.root, tree if before is None else before, tree)
                )
                change = Diff(schema, Plan(before or {}, tree, found, ()), no_edit, [])
                if before is None or change.differences:
                    yield change
                before = tree

    generator = changes()
    next(generator)
    return generator
