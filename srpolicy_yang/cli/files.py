"""The commands that work on files alone."""

import json
import os
import sys
from typing import Any

import click

import srpolicy_yang as sp

from ..errors import Problem, UsageError, counted, has_errors
from ..files import read_file, source_name
from . import options as o
from .failures import failure_as_json, json_text, problems_json
from .flags import with_flags
from .output import emit, emit_document, is_file, report, result_has_color, say, spare

_WIRE_FORMATS = {".pcap": "pcap", ".raw": "raw", ".bin": "raw"}


@click.command()
@click.argument("files", metavar="FILE...", nargs=-1, required=True, type=o.PATH)
@o.as_report
@o.strict
@o.model
def validate(files: tuple[str, ...], format: str, **given: Any) -> None:
    """Check documents, and report every error at once.

    Each FILE is XML, JSON or YAML, or a folder of them as one intent; - is standard input.
    """
    status = 0
    results: list[dict[str, object]] = []
    for file in files:
        name = source_name(file)
        try:
            problems = sp.validate(file, **given)
        except UsageError as error:
            say(f"error: {error}")
            fault = Problem("error", str(error), name)
            results.append({"file": name, "valid": None, "problems": problems_json([fault])})
            status = 2
            continue
        report(problems)
        errors = sum(problem.severity == "error" for problem in problems)
        say(f"{name}: {counted(errors, 'error') if errors else 'valid'}")
        status = max(status, int(errors > 0))
        results.append({"file": name, "valid": not errors, "problems": problems_json(problems)})
    if format == "json":
        emit(json_text(results), None)
    sys.exit(status)


@click.command()
@o.file
@o.as_document
@click.option("--platform", type=o.PLATFORM, help="Write a router's own XML.")
@click.option(
    "--headend", metavar="ADDRESS", help="Whose policies a router's XML holds, read or written."
)
@o.bare_sids
@o.output
@o.strict
@o.model
def convert(
    file: str,
    format: str | None,
    platform: str | None,
    bare_sids: bool,
    output: str | None,
    **given: Any,
) -> None:
    """Write a document as XML, JSON or YAML, in the short form, or for a router."""
    if platform:
        if format not in (None, "xml"):
            raise UsageError(f"--platform writes XML, not {format}")
        config = sp.for_platform(file, platform, bare_sids=bare_sids, **given)
        report(config.problems)
        emit(config.xml, output)
        return
    if bare_sids:
        raise UsageError("--bare-sids needs --platform")
    document = sp.load(file, **given)
    report(document.problems)
    emit_document(document, format, output)


@click.command()
@o.file
@click.option("--next-hop", metavar="ADDRESS", help="For paths without a bgp/next-hop leaf.")
@o.format_option(
    "hex", "raw", "pcap", text="By default that of the -o file (.pcap, .raw, .bin), else hex."
)
@click.option(
    "--profile",
    type=click.Choice(("full", "rfc9831", "rfc9830", "gobgp-3", "minimal")),
    default="full",
    help="What the receiver understands; full by default.",
)
@o.flag("--bare-sids", "Send a segment that the profile lacks as its SID alone.")
@o.flag("--withdraw", "Write withdrawals instead.")
@o.flag("--extended-messages", "Allow UPDATEs of over 4096 octets.")
@o.codepoints
@o.output
@o.strict
@o.model
def encode(
    file: str, format: str | None, output: str | None, model: "sp.Model", **given: Any
) -> None:
    """Translate a document to BGP UPDATEs."""
    format = format or _WIRE_FORMATS.get(os.path.splitext(output or "")[1].lower(), "hex")
    if format != "hex" and not is_file(output) and sys.stdout.isatty():
        raise UsageError(f"{format} output is binary; give -o FILE, or pipe it")
    encoded = sp.encode(spare(sp.load(file, model=model)), **given)
    report(encoded.problems)
    emit(encoded.dumps(format), output)


@click.command()
@o.file
@o.as_document
@click.option("--headend", metavar="ADDRESS", help="For routes with no Route Target.")
@click.option("--local-as", type=int, metavar="ASN", help="For routes with an empty AS_PATH.")
@click.option("--peer-id", metavar="ADDRESS", help="For routes that name no originator.")
@o.flag("--state", "Add the headends' reports (BGP-LS) that stand at the end, as state data.")
@o.lenient
@o.codepoints
@o.output
@o.strict
@o.model
def decode(file: str, format: str | None, output: str | None, **given: Any) -> None:
    """Replay BGP messages, and write the table that they leave.

    FILE is hex, a log, raw BGP, pcap, pcapng, MRT or BMP; - is standard input.
    """
    document = sp.decode(read_file(file), name=source_name(file), **given)
    report(document.problems)
    failed = has_errors(document.problems)
    if failed and is_file(output):
        say(f"{output} is not written, because of the errors; without -o the table is printed")
    else:
        emit_document(document, format, output)
    sys.exit(int(failed))


@click.command()
@o.file
@o.as_report
@o.lenient
@o.codepoints
@o.output
def explain(file: str, output: str | None, **given: Any) -> None:
    """Print BGP messages field by field, and mark each fault.

    FILE is as for decode, or a bare attribute or NLRI, raw or in hex.
    """
    with failure_as_json(given["format"], output, has_outcome=False):
        found = sp.explain(
            read_file(file), name=source_name(file), color=result_has_color(output), **given
        )
    emit(with_flags(found.text), output)
    report(problem for problem in found.problems if problem.number is None)
    sys.exit(int(has_errors(found.problems)))


@click.command()
@click.argument("folder", metavar="[DIR]", required=False, type=o.PATH)
@o.flag("--bindings", "Write the pyangbind classes instead of the tree.")
@o.flag("--json-schema", "Write a JSON Schema of the short form, for editors.")
@o.output
@o.model
def schema(
    folder: str | None, bindings: bool, json_schema: bool, output: str | None, model: "sp.Model"
) -> None:
    """Print the data tree, or copy the YANG modules to a folder.

    DIR gets the modules and all that they import, for pyang or an NMS.
    """
    if (folder and (bindings or json_schema or output)) or (bindings and json_schema):
        raise UsageError("give either a folder, or --bindings or --json-schema and -o")
    if json_schema:
        emit(json.dumps(sp.json_schema(model=model), indent=2) + "\n", output)
    elif folder:
        say(f"{len(sp.export_schema(folder, model=model))} modules are in {folder}")
    else:
        emit(sp.bindings_source(model=model) if bindings else sp.schema_tree(model=model), output)
