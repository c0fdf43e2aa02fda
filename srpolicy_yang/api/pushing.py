"""Changing a device: making it agree with an intent, and deleting policies."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from ..devices.connect import connect
from ..devices.device import Remarks
from ..devices.outcomes import Standing, mark
from ..devices.push import DRY_RUN, STEPS, Order, Push
from ..errors import InvalidError, Problem, UsageError, quoted
from ..model.schema.nodes import Schema
from ..model.tree import Tree, bulk_work
from ..reconcile.leftovers import foreign_nodes, leftovers
from ..reconcile.plan import Scope, scope_of
from ..reconcile.removal import Selection
from ..remote import ConnectOptions, parse_url
from .arguments import address_option
from .diffs import Diff, refuse_learned
from .documents import Model, content_of, schema_of, settled
from .sources import Source, Sources

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


@bulk_work()
def push(
    intent: Source,
    url: str,
    *,
    dry_run: bool = False,
    prune: bool = False,
    prune_all: bool = False,
    headend: str | None = None,
    bare_sids: bool = False,
    max_removals: int | None = None,
    comment: str | None = None,
    if_commit: int | None = None,
    confirm_timeout: int | None = None,
    wait: float | None = None,
    strict: bool = False,
    options: ConnectOptions | None = None,
    model: Model | None = None,
) -> Diff:
    """Make a server agree with an intent, all or nothing, and return what that took.

    It returns only once the intent was read back after the last step that could change it.

    Args:
        dry_run: Only read and plan.
        prune: Also remove what the intent lacks, for the headends that it names.
        prune_all: Leave the server with the intent and nothing else, down to names and indexes.
        headend: Push only this headend's policies and settings.
        bare_sids: Give a router a segment that it cannot express as the segment's SID alone.
        max_removals: Refuse to remove more candidate paths than this.
        comment: For the gateway's commit log.
        if_commit: Refuse unless this is the gateway's last commit.
        confirm_timeout: Commit so that the server undoes it after this many seconds, and confirm
            once the result has been read back.
        wait: Wait up to this many seconds for the headends to report the change as usable, and
            confirm only then. It needs a gateway with a BGP-LS session.
        strict: Treat warnings as errors: those about the intent, the plan's and the server's.

    Raises InvalidError for a bad intent, RejectedError if the server or a guard refuses or the wait
    fails, DeviceError if it cannot be reached or locked, and OutcomeUnknownError if contact is lost
    around the commit. Each says what the device then holds, as does a KeyboardInterrupt's text.
    """
    with _accounted() as standing:
        parse_url(url)
        guards = guards_of(max_removals, comment, if_commit, confirm_timeout, wait, strict)
        scope = scope_of(prune, prune_all)
        sources = Sources(model, options, intent, headend=headend)
        tree, problems = intent_to_push(sources, intent, scope, strict)
        order = replace(guards, intent=tree, scope=scope, bare_sids=bare_sids)
        try:
            transaction = _carried_out(order, url, options, sources.schema, dry_run, standing)
        except InvalidError as error:
            raise type(error)([*problems, *error.problems]) from None
        return pushed(transaction, problems, dry_run, is_narrowed=bool(headend))


def intent_to_push(
    sources: Sources, intent: Source, scope: Scope, strict: bool
) -> tuple[Tree, list[Problem]]:
    """Checked, and narrowed to the headend; with its warnings and notes."""
    if scope is Scope.EXACT and sources.headend:
        raise UsageError("the option prune_all would remove every other headend; use prune")
    content = content_of(sources.document(intent))
    problems = settled(content.judgement.problems, strict)
    refuse_learned(content)
    return sources.own_part(content.tree), problems


def pushed(transaction: Push, problems: list[Problem], dry_run: bool, is_narrowed: bool) -> Diff:
    """The result of a push, with notes on what it leaves."""
    device, order = transaction.device, transaction.order
    if order.scope is Scope.EXACT:
        left = list(foreign_nodes(device.schema, transaction.plan))
    elif is_narrowed and order.scope is Scope.HEADENDS:
        left = []
    else:
        left = list(leftovers(transaction.plan, order.intent, order.scope))
    problems = [*problems, *transaction.warnings, *(found.problem(device.name) for found in left)]
    return _result(transaction, problems, dry_run, bool(left))


@bulk_work()
def delete(
    url: str,
    *,
    headend: str,
    color: int | None = None,
    endpoint: str | None = None,
    dry_run: bool = False,
    max_removals: int | None = None,
    comment: str | None = None,
    if_commit: int | None = None,
    confirm_timeout: int | None = None,
    wait: float | None = None,
    strict: bool = False,
    options: ConnectOptions | None = None,
    model: Model | None = None,
) -> Diff:
    """Remove a headend's policies, with their settings and the lists that only they use.

    `color` and `endpoint` narrow the choice. It is a push, with the same other arguments, result
    and errors. If nothing matches, it raises InvalidError.
    """
    with _accounted() as standing:
        parse_url(url)
        guards = guards_of(max_removals, comment, if_commit, confirm_timeout, wait, strict)
        if not (address := address_option("the headend", headend)):
            raise UsageError("give the option headend")
        if color is not None and color not in range(2**32):
            raise UsageError(f"the color must be from 0 to {2**32 - 1}, not {quoted(color)}")
        selection = Selection(address, color, address_option("the endpoint", endpoint))
        order = replace(guards, removal=selection)
        transaction = _carried_out(order, url, options, schema_of(model), dry_run, standing)
        result = _result(transaction, transaction.warnings, dry_run, has_left=False)
        if result:
            return result
        if standing.is_saved:
            result.verdict = "running held no such policy, and is now saved to startup"
        elif standing.is_unsaved:
            result.verdict = "dry run; only startup holds such a policy, and would be overwritten"
        else:
            name = transaction.device.name
            nothing = Problem("error", f"no configured policy or settings match {selection}", name)
            raise InvalidError([*result.problems, nothing, Problem("note", str(standing), name)])
        return result


@contextmanager
def _accounted() -> Iterator[Standing]:
    """Whatever ends the block early carries what is known of the device."""
    standing = Standing()
    try:
        yield standing
    except KeyboardInterrupt:
        raise mark(KeyboardInterrupt(str(standing)), standing) from None
    except Exception as error:
        mark(error, standing)
        raise


def guards_of(
    max_removals: int | None,
    comment: str | None,
    if_commit: int | None,
    confirm_timeout: int | None,
    wait: float | None,
    strict: bool,
) -> Order:
    """An order that has yet to be told what to change."""
    if confirm_timeout is not None and not 1 <= confirm_timeout < 2**32:
        raise UsageError(f"the confirm timeout must be at least 1 second, not {confirm_timeout}")
    if wait is not None and not 0 < wait < 2**32:
        raise UsageError(f"the option wait must be above 0 seconds, not {wait:g}")
    if max_removals is not None and max_removals < 0:
        raise UsageError(f"the option max_removals must be 0 or more, not {max_removals}")
    if if_commit is not None and if_commit < 0:
        raise UsageError(f"the option if_commit must be 0 or more, not {if_commit}")
    if comment and (found := _NOT_IN_XML.search(comment)):
        raise UsageError(f"the option comment holds {found[0]!a}, which NETCONF cannot carry")
    return Order(
        {},
        confirm_timeout=confirm_timeout,
        strict=strict,
        max_removals=max_removals,
        remarks=Remarks(comment, if_commit),
        wait=wait,
    )


def _carried_out(
    order: Order,
    url: str,
    options: ConnectOptions | None,
    schema: Schema,
    dry_run: bool,
    standing: Standing,
) -> Push:
    with connect(url, options, schema) as device:
        transaction = Push(device, order, standing)
        transaction.run(DRY_RUN if dry_run else STEPS)
    return transaction


def _result(transaction: Push, problems: list[Problem], dry_run: bool, has_left: bool) -> Diff:
    plan, standing = replace(transaction.plan, warnings=()), transaction.standing
    result = Diff(transaction.device.schema, plan, lambda: plan, problems)
    result.commit = transaction.last_commit
    if plan.changes:
        result.verdict = "dry run; nothing was sent" if dry_run else "committed, and read back"
    elif standing.is_saved:
        result.verdict = "running held the intent, and is now saved to startup"
    elif standing.is_unsaved:
        result.verdict = "dry run; running holds the intent, and a push would save it to startup"
    elif has_left:
        result.verdict = "the server holds the intent, and more besides; nothing was sent"
    else:
        result.verdict = "the server already agrees; nothing was sent"
    if transaction.watch and not dry_run:
        result.verdict += f"; {transaction.watch.summary}"
    return result
