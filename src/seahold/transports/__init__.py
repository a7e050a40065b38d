"""Serial ports, sockets and files behind one interface."""

from seahold.transports.port import Port

__all__ = ["Port"]
