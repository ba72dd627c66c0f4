"""A DDS domain that no other test or node on this machine uses."""

import itertools
import os
import socket

_DOMAINS = range(30, 100)
# RTPS gives a domain 250 ports. Its first participant takes the one at 10, and none the one at 9.
_FIRST_PORT, _PORTS, _UNUSED, _FIRST_PARTICIPANT = 7400, 250, 9, 10
_turns = itertools.count(os.getpid())


def reserve_domain():
    """Its id, and a socket that holds it until that is closed or the process ends."""
    for turn in itertools.islice(_turns, len(_DOMAINS)):
        domain = _DOMAINS[turn % len(_DOMAINS)]
        reservation, probe = (socket.socket(type=socket.SOCK_DGRAM) for _ in range(2))
        try:
            with probe:
                reservation.bind(("127.0.0.1", _FIRST_PORT + _PORTS * domain + _UNUSED))
                probe.bind(("127.0.0.1", _FIRST_PORT + _PORTS * domain + _FIRST_PARTICIPANT))
        except OSError:
            reservation.close()
        else:
            return domain, reservation
    raise RuntimeError(f"every DDS domain from {_DOMAINS[0]} to {_DOMAINS[-1]} is in use")
