"""A document in a router's own model."""

from dataclasses import dataclass

from ..errors import Problem, RejectedError
from ..model.tree import bulk_work
from ..routers.known import platform_named
from ..routers.planning import standing_alone
from ..routers.platform import Hello
from ..translate.names import Places
from ..translate.sending import sending_warnings
from .diffs import refuse_learned
from .documents import Model, content_of, settled
from .sources import Source, Sources


@dataclass(frozen=True, slots=True)
class RouterConfig:
    """What `for_platform` returns.

    Attributes:
        xml: The configuration, as the content of an edit-config's <config>.
        problems: What is not stored, is only inferred, or has to be set on the router.
    """

    xml: str
    problems: tuple[Problem, ...]


@bulk_work()
def for_platform(
    intent: Source,
    platform: str,
    *,
    headend: str | None = None,
    bare_sids: bool = False,
    strict: bool = False,
    model: Model | None = None,
) -> RouterConfig:
    """One headend's policies for cisco-xr, junos, nokia-sros or huawei.

    Raises InvalidError, naming each segment or leaf that would change forwarding and that the
    platform cannot express. With `bare_sids`, a segment that has a SID is written as that SID.
    """
    kind = platform_named(platform)
    sources = Sources(model, None, intent, headend=headend)
    content = content_of(sources.document(intent))
    routes, found = content.judgement
    about_bgp = {v.message for v in sending_warnings(Places(sources.schema), list(routes))}
    problems = settled((problem for problem in found if problem.message not in about_bgp), strict)
    refuse_learned(content)
    tree = sources.own_part(content.tree)
    try:
        xml, own = standing_alone(sources.schema, kind(Hello()), tree, bare_sids, content.source)
    except RejectedError as error:
        own = list(error.problems)
        xml = ""
    return RouterConfig(xml, tuple(settled([*problems, *own], strict)))
