"""The library's messages name its arguments. A user of the command needs the flags."""

import re

# A quote before the words marks them as the user's own text.
_OPTION = re.compile(r"""(?<!['"])\bthe option ([a-z_]+)\b""")
_OTHER_NAMES = {"codepoints": "codepoint", "comment": "message"}


def with_flags(text: str) -> str:
    return _OPTION.sub(_flag, text)


def _flag(match: re.Match[str]) -> str:
    return "--" + _OTHER_NAMES.get(match[1], match[1]).replace("_", "-")
