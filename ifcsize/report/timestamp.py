"""The time that a report gives as that of its writing."""

import os
from datetime import UTC, datetime

from ifcsize.errors import IfcSizeError


def creation_time() -> datetime:
    """Now, or the time that SOURCE_DATE_EPOCH gives for reproducible outputs."""
    epoch = os.environ.get("SOURCE_DATE_EPOCH", "").strip()
    try:
        return datetime.fromtimestamp(int(epoch), UTC) if epoch else datetime.now(UTC).replace(microsecond=0)
    except (ValueError, OverflowError, OSError):
        raise IfcSizeError(
            f'SOURCE_DATE_EPOCH is "{epoch}". Set it to a number of seconds since 1970, or unset it.'
        ) from None
