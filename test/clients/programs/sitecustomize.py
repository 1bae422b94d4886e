"""Python loads this first. It ends a program that reaches past this machine, before anything is sent."""

import os
import sys
import traceback

LOOPBACK = (None, "127.0.0.1", b"127.0.0.1", "::1", "localhost", b"localhost")


def stay_on_loopback(event, args):
    if event in ("socket.getaddrinfo", "socket.gethostbyname"):
        host = args[0]
    elif event in ("socket.connect", "socket.sendto") and isinstance(args[1], tuple):
        host = args[1][0]
    else:
        return
    if host not in LOOPBACK:
        traceback.print_stack()
        print(f"A library tried to reach {host!r}.", file=sys.stderr, flush=True)
        # A library would catch an exception, and carry on unnoticed.
        os._exit(1)


sys.addaudithook(stay_on_loopback)
