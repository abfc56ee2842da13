"""Patient names and identifiers from headers. A placeholder must not make two people one patient."""

import re

_PLACEHOLDER = re.compile(
    r"[\Wx_0]*|-9|n\.?n\.?|n/?a|none|null|unknown|anon\w*|no[ _]?(name|id)|patient|default|.*(:_|<none>).*",
    re.IGNORECASE,
)


def known(text: str) -> str:
    """`text`, or nothing if it is what recorders and anonymisers write when they have no name."""
    return "" if _PLACEHOLDER.fullmatch(text) else text
