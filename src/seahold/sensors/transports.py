"""Released names, which now live in seahold.transports."""

from seahold.transports import Port

__all__ = ["Port"]
