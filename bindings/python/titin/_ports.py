"""The ways to declare ports."""

from __future__ import annotations

from titin._native import Port

TYPE_CHECKING = False
if TYPE_CHECKING:
    from titin._types import Ports


def declared(ports: Ports) -> list[tuple[str, Port]]:
    """Names with their ports. A bare name is a port of any type, and a text is a type."""
    if isinstance(ports, str):
        return [(ports, Port())]
    if not hasattr(ports, "items"):
        return [(name, Port()) for name in ports]
    return [(name, port if isinstance(port, Port) else Port(port)) for name, port in ports.items()]
