"""Push, diff and pull on many devices: several URLs, or the hosts of an inventory."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TypeVar

from ..devices.fleet import Fleet, Member
from ..devices.outcomes import Outcome, Standing
from ..devices.side_by_side import Supervisor
from ..errors import InvalidError, Problem, UsageError, counted, some
from ..model.tree import Tree, bulk_work
from ..reconcile.counts import unused_lists
from ..reconcile.joining import joined
from ..reconcile.plan import Scope, for_headend, make_plan, scope_of
from ..remote import ConnectOptions, parse_url
from ..translate.content import Content
from ..translate.names import POLICIES, SETTINGS, at, headend_of
from .diffs import Diff, diff
from .documents import Document, Model, content_of, document_of, schema_of, settled
from .inventory import Devices, Host, Inventory, inventory_of
from .pushing import guards_of, intent_to_push, pushed
from .rollout import (
    DeviceResult,
    Rollout,
    carrying,
    failure_of,
    named,
    one_error,
    problems_in,
    summary,
    word_for,
)
from .sources import Source, Sources

T = TypeVar("T")


@bulk_work()
def push_many(
    intent: Source,
    devices: Devices,
    *,
    dry_run: bool = False,
    prune: bool = False,
    prune_all: bool = False,
    headend: str | None = None,
    bare_sids: bool = False,
    max_removals: int | None = None,
    comment: str | None = None,
    confirm_timeout: int | None = None,
    wait: float | None = None,
    strict: bool = False,
    options: ConnectOptions | None = None,
    model: Model | None = None,
) -> Rollout:
    """Make many devices agree with an intent: all of them, or none.

    The arguments are those of `push`, apart from these.

    Args:
        devices: URLs, each of which gets the whole intent. Or a Nornir object, or the file of its
            configuration: each host gets the part of the headend that its data names.
        max_removals: For all devices together. A path that several hold counts once.
        confirm_timeout: For each device that has a confirmed commit; by default 300 plus `wait`.
        options: For whatever the inventory does not say of a host.

    It raises what `push` does. `Rollout.of(error)` says what each device then holds.
    """
    terms = guards_of(max_removals, comment, None, confirm_timeout, wait, strict)
    inventory = inventory_of(devices, options)
    dry_run = dry_run or inventory.is_dry_run
    scope = scope_of(prune, prune_all)
    sources = Sources(model, options, intent, headend=headend)
    tree, problems = intent_to_push(sources, intent, scope, strict)
    problems += _coverage(inventory, tree)

    supervisor, members = Supervisor(), {}
    wanted = _headends(tree)
    for host in inventory.hosts:
        if not host.headend or host.headend in wanted or scope is Scope.EXACT:
            order = replace(terms, intent=_part(tree, host), scope=scope, bare_sids=bare_sids)
            login = supervisor.relayed(host.options)
            members[host.name] = Member(host.name, host.url, login, order, host.headend)
    left = [host.name for host in inventory.hosts if host.name not in members]
    if left and prune and not headend:
        text = f"not pruned, since the intent does not name their headends: {some(left)}"
        problems.append(Problem("note", f"{text}; the option prune_all empties such hosts"))
    fleet = Fleet(members.values(), terms, sources.schema, inventory.fan_out)

    def rollout(is_over: bool) -> Rollout:
        found = (
            _result(members[host.name], fleet, dry_run, bool(headend), is_over)
            if host.name in members
            else _left_alone(host)
            for host in inventory.hosts
        )
        return Rollout(tuple(found), tuple(problems))

    try:
        supervisor.run(lambda: fleet.run(dry_run), fleet.interrupt)
        result = rollout(is_over=True)
        if supervisor.is_interrupted:
            raise KeyboardInterrupt
    except KeyboardInterrupt:
        fleet.interrupt()
        result = rollout(fleet.is_over)
        raise carrying(KeyboardInterrupt(summary(result)), result) from None
    except Exception as error:  # the runner's
        carrying(error, rollout(is_over=True))
        raise
    if failure := failure_of(fleet, result):
        raise failure
    return result


@bulk_work()
def diff_many(
    devices: Devices,
    intent: Source,
    *,
    prune: bool = False,
    prune_all: bool = False,
    bare_sids: bool = False,
    options: ConnectOptions | None = None,
    model: Model | None = None,
) -> dict[str, Diff]:
    """For each device by name, the `diff` from it to its part of the intent.

    `devices` are as for `push_many`. If any cannot be read, one error names them all.
    """
    inventory = inventory_of(devices, options)
    sources = Sources(model, options, intent)
    document = sources.document(intent)
    content = content_of(document)
    settled(content.judgement.problems, strict=False)
    problems = [*(() if document is intent else document.problems)]
    problems += _coverage(inventory, content.tree)

    def compare(host: Host) -> Diff:
        part = Document(content.schema, _part(content.tree, host), content.source)
        found = diff(
            host.url,
            part,
            prune=prune,
            prune_all=prune_all,
            headend=None if prune_all else host.headend,
            bare_sids=bare_sids,
            options=host.options,
            model=sources.model,
        )
        found.problems = (*problems, *named(found.problems, host.name))
        return found

    return _on_each(inventory, compare)


@bulk_work()
def pull_many(
    inventory: Devices,
    *,
    state: bool = False,
    options: ConnectOptions | None = None,
    model: Model | None = None,
) -> Document:
    """What the hosts of a Nornir inventory hold for their own headends, as one document.

    Raises InvalidError if two hosts of one headend differ. If any cannot be read, one error names
    them all.
    """
    found, schema = inventory_of(inventory, options), schema_of(model)
    if not found.has_headends:
        raise UsageError("only an inventory says which part of one document each device has")

    def fetch(host: Host) -> Document:
        return Sources(model, host.options, headend=host.headend).document(host.url, state)

    documents = _on_each(found, fetch)
    problems = list(found.problems)
    parts: dict[str, Tree] = {}
    firsts: dict[str | None, str] = {}
    for host in found.hosts:
        held = content_of(documents[host.name]).tree
        part = _part(held, host)
        problems += named(documents[host.name].problems, host.name)
        problems += _beyond(held, host)
        first = firsts.setdefault(host.headend, host.name)
        if first == host.name:
            parts[host.name] = part
        elif make_plan(schema, parts[first], part, Scope.ALL).changes:
            text = f"it differs from {first}, which has the same headend; diff shows how"
            problems.append(Problem("error", text, host.name))
    tree, notes = joined(schema, parts)
    return document_of(Content(schema, tree, None), settled([*problems, *notes], strict=False))


def _headends(tree: Tree) -> list[str]:
    keys = (*at(tree, POLICIES), *at(tree, SETTINGS))
    return list(dict.fromkeys(map(headend_of, keys)))


def _part(tree: Tree, host: Host) -> Tree:
    return for_headend(tree, host.headend) if host.headend else tree


def _coverage(inventory: Inventory, intent: Tree) -> list[Problem]:
    """Notes on what goes to no host. Raises InvalidError if a headend is among that."""
    problems = list(inventory.problems)
    if not inventory.has_headends:
        return problems
    served = {host.headend for host in inventory.hosts}
    if missing := [headend for headend in _headends(intent) if headend not in served]:
        texts = (f"no host of the inventory has the headend {headend}" for headend in missing)
        errors = [Problem("error", text) for text in texts]
        raise InvalidError([*problems, *errors, Problem("note", "no device was contacted")])
    if unused := sorted(str(name) for (name,) in unused_lists(intent)):
        problems.append(Problem("note", f"lists that no path uses go to no host: {some(unused)}"))
    return problems


def _beyond(held: Tree, host: Host) -> list[Problem]:
    """What a host holds outside its part."""
    problems = []
    if others := [headend for headend in _headends(held) if headend != host.headend]:
        text = f"what it holds for other headends is left out: {some(others)}"
        problems.append(Problem("warning", text, host.name))
    if unused := sorted(str(name) for (name,) in unused_lists(held)):
        text = f"left out: {counted(len(unused), 'list')} that no path uses ({some(unused)})"
        problems.append(Problem("note", text, host.name))
    return problems


def _on_each(inventory: Inventory, read: Callable[[Host], T]) -> dict[str, T]:
    supervisor = Supervisor()
    hosts = {h.name: replace(h, options=supervisor.relayed(h.options)) for h in inventory.hosts}
    results: dict[str, T] = {}
    errors: dict[str, Exception] = {}

    def task(name: str) -> None:
        try:
            if not supervisor.is_interrupted:
                results[name] = read(hosts[name])
        except Exception as error:
            errors[name] = error

    supervisor.run(lambda: inventory.fan_out(task, list(hosts)))
    if errors:
        problems = [p for name in hosts if name in errors for p in problems_in(errors[name], name)]
        raise one_error(list(errors.values()), problems)
    return {name: results[name] for name in hosts}


def _left_alone(host: Host) -> DeviceResult:
    detail = f"not contacted; there is nothing to push for the headend {host.headend}"
    return DeviceResult(host.name, str(parse_url(host.url)), "unchanged", detail)


def _result(
    member: Member, fleet: Fleet, dry_run: bool, is_narrowed: bool, is_over: bool
) -> DeviceResult:
    """Unless `is_over`, the member may still be at work."""
    standing, push, found = member.standing, member.push, None
    problems: Sequence[Problem] = push.warnings if push else []
    if push and member.is_planned:
        found = pushed(push, [], dry_run, is_narrowed)
        problems = found.problems
    problems = named(problems, member.name)
    if member.error:
        problems += problems_in(member.error, member.name)
    word, detail = word_for(member), str(standing)
    if not is_over and standing.is_sent and standing.outcome is not Outcome.DONE:
        word, detail = "unknown", str(Standing(Outcome.UNKNOWN))
    elif word == "undone":
        detail = "read back as it was before"
    elif found is not None and fleet.has_succeeded(member):
        detail = f"{found.verdict}; {found.counts}" if found else found.verdict
    elif word == "unchanged":
        detail = "nothing was committed"
    if found is not None and not fleet.has_succeeded(member):
        found.verdict, found.commit = detail, None
    url = str(parse_url(member.url))
    problems = (*problems, *member.notes)
    return DeviceResult(member.name, url, word, detail, found, standing.is_unsaved, problems)
