"""Coverage-guided fuzzing with atheris: python tests/fuzz.py all|TARGET SECONDS

Inputs collect under .fuzz/. One that fails belongs in tests/data/fuzz/TARGET/ once it is fixed.
"""

import subprocess
import sys
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["srpolicy_yang"]):
    from support.fuzz_targets import TARGETS, seeds

    import srpolicy_yang.api.decoding  # noqa: F401


def main(name, seconds):
    if name == "all":
        sys.exit(
            max(subprocess.call([sys.executable, __file__, each, seconds]) for each in TARGETS)
        )
    corpus = Path(".fuzz", name)
    corpus.mkdir(parents=True, exist_ok=True)
    for number, seed in enumerate(seeds()[name]):
        (corpus / f"seed-{number}").write_bytes(seed)
    options = [
        f"-max_total_time={seconds}",
        "-timeout=10",
        "-max_len=2048",
        f"-artifact_prefix={corpus}-",
    ]
    atheris.Setup([__file__, str(corpus), *options], TARGETS[name])
    atheris.Fuzz()


if __name__ == "__main__":
    main(*sys.argv[1:])
