"""Asks for a speed, again and again, until the graph ends."""

from narrows.graph.link import Link
from narrows.messages import Request

with Link() as link:
    while link.running:
        link.send("request", Request(speed=0.3))
        link.receive(timeout=0.2)
