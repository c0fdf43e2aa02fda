"""Making a device agree with an intent."""

from dataclasses import replace

from ..devices.connect import connect
from ..devices.outcomes import Standing
from ..devices.push import DRY_RUN, STEPS, Order, Push
from ..errors import InvalidError, Problem, UsageError
from ..model.tree import bulk_work
from ..reconcile.leftovers import leftovers
from ..reconcile.plan import Scope, comparable, for_headend
from ..remote import ConnectOptions, parse_url
from ..translate.names import POLICIES, SETTINGS, at
from .diffs import Diff, refuse_learned
from .documents import Model, content_of, settled
from .sources import Source, Sources
from .wire import address_option


@bulk_work()
def push(
    intent: Source,
    url: str,
    *,
    dry_run: bool = False,
    prune: bool = False,
    prune_all: bool = False,
    headend: str | None = None,
    confirm_timeout: int | None = None,
    strict: bool = False,
    options: ConnectOptions | None = None,
    model: Model | None = None,
) -> Diff:
    """Make a server agree with an intent, all or nothing, and return what that took.

    It returns only once the intent was read back after the last step that could change it.

    Args:
        dry_run: Only read and plan.
        prune: Also remove what the intent lacks, for the headends that it names.
        prune_all: Remove all that the intent lacks.
        headend: Push only this headend's policies and settings.
        confirm_timeout: Commit so that the server undoes it after this many seconds, and confirm
            once the result has been read back.
        strict: Treat warnings as errors: those about the intent, the plan's and the server's.

    Raises InvalidError for a bad intent, RejectedError if the server refuses, DeviceError if it
    cannot be reached or locked, and OutcomeUnknownError if contact is lost around the commit.
    Each says what the device then holds, and so does the text of a KeyboardInterrupt.
    """
    parse_url(url)
    if confirm_timeout is not None and not 1 <= confirm_timeout < 2**32:
        raise UsageError(f"the confirm timeout must be at least 1 second, not {confirm_timeout}")
    if prune_all and headend:
        raise UsageError("the option prune_all would remove every other headend; use prune")
    scope = Scope.ALL if prune_all else Scope.HEADENDS if prune else Scope.NAMED
    standing = Standing()
    try:
        sources = Sources(model, options, intent)
        content = content_of(sources.document(intent))
        problems = settled(content.judgement.problems, strict)
        refuse_learned(content)
        tree = comparable(sources.schema, content.tree)
        if headend := address_option("the headend", headend):
            tree = for_headend(tree, headend)
            if not at(tree, POLICIES) and not at(tree, SETTINGS):
                raise UsageError(f"the intent has nothing for the headend {headend}")
        with connect(url, options, sources.schema) as device:
            transaction = Push(device, Order(tree, scope, confirm_timeout, strict))
            standing = transaction.standing
            try:
                transaction.run(DRY_RUN if dry_run else STEPS)
            except InvalidError as error:
                raise type(error)([*problems, *error.problems]) from None
        is_narrowed = bool(headend) and scope is Scope.HEADENDS
        left = [] if is_narrowed else list(leftovers(transaction.plan, tree, scope))
        problems += (*transaction.warnings, *(found.problem(device.name) for found in left))
        return _result(transaction, problems, dry_run, bool(left))
    except KeyboardInterrupt:
        raise KeyboardInterrupt(str(standing)) from None


def _result(transaction: Push, problems: list[Problem], dry_run: bool, has_left: bool) -> Diff:
    plan, standing = replace(transaction.plan, warnings=()), transaction.standing
    result = Diff(transaction.device.schema, plan, lambda: plan, problems)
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
    return result
