"""Serving the page to this machine's own browser, and to no other site that it has open."""

import socket
import webbrowser
from collections.abc import Mapping
from contextlib import suppress
from typing import Any
from weakref import WeakSet

import panel as pn
from panel.io.server import get_server
from tornado.httputil import HTTPServerRequest
from tornado.routing import Router
from tornado.web import Application, ErrorHandler

from ..circuit import Circuit
from ..errors import InputError
from ..units import Value
from .answers import warm_up
from .page import Page

LOOPBACK = "127.0.0.1"


class _OwnRequests(Router):
    """A router that refuses a request for another host or from another origin, before the application sees it."""

    def __init__(self, application: Application, hosts: list[str]) -> None:
        self._application = application
        self._hosts = hosts

    def find_handler(self, request: HTTPServerRequest, **options: Any) -> Any:
        own_origin = f"http://{request.host}"
        if request.host in self._hosts and request.headers.get("Origin", own_origin) == own_origin:
            return self._application.find_handler(request, **options)
        return self._application.get_handler_delegate(request, ErrorHandler, {"status_code": 403})


def serve(circuit: Circuit, sliders: Mapping[str, Value], port: int, opens_browser: bool) -> None:
    """Print the page's address and serve it until Ctrl-C. Each visit has its own sliders. Port 0 is any free one."""
    port = _free_port(port)
    warm_up(Page(circuit, sliders).circuit)
    pages: WeakSet[Page] = WeakSet()

    def page_for_visitor() -> Page:
        page = Page(circuit, sliders)
        pages.add(page)
        pn.state.onload(page.start)
        pn.state.on_session_destroyed(lambda _: page.stop())
        return page

    hosts = [f"{name}:{port}" for name in (LOOPBACK, "localhost")]
    server = get_server(
        page_for_visitor, port=port, address=LOOPBACK, websocket_origin=hosts, title="rodcircuit", location=False
    )
    server._http.request_callback = _OwnRequests(server._tornado, hosts)
    server.start()
    address = f"http://{hosts[0]}/"
    print(f"The page is at {address}\nPress Ctrl-C to stop.", flush=True)
    if opens_browser:
        server.io_loop.run_in_executor(None, webbrowser.open, address)
    with suppress(KeyboardInterrupt):
        server.io_loop.start()
    for page in pages:
        page.stop()


def _free_port(wanted: int) -> int:
    """Return the wanted port once it is known to be free. For 0, return any free one."""
    try:
        with socket.create_server((LOOPBACK, wanted)) as listener:
            return int(listener.getsockname()[1])
    except OSError as error:
        raise InputError(f"port {wanted} cannot be used: {error.strerror}. Give another --port, or none.") from None
