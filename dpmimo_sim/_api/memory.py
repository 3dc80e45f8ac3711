"""What to tell a user whose run lacked memory."""

import errno

SMALLER_REGIONS = (
    "make the regions smaller (fewer `snapshots_per_region`, `subcarriers` or `samples`), "
    "or use fewer workers"
)


def is_out_of_memory(error: BaseException) -> bool:
    """Whether an allocation failed, or the mapping of a file."""
    return isinstance(error, MemoryError) or getattr(error, "errno", None) == errno.ENOMEM
