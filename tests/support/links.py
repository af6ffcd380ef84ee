"""A TCP proxy on loopback, whose links can be made slow or be cut."""

import asyncio
import threading
import time
from contextlib import contextmanager, suppress

from tracwell_infra.local.process import LOOPBACK


class _End(asyncio.Protocol):
    """One side of a proxied connection. What it hears goes to its twin, in order."""

    def __init__(self, links, twin=None):
        self.links, self.twin, self.transport = links, twin, None
        self._waiting = asyncio.Queue()
        self._sender = None
        self.early = None if twin else []
        """What it heard before it had a twin. Python before 3.11.4 cannot pause so soon."""

    def connection_made(self, transport):
        self.transport = transport
        self.links.ends.add(self)

    def data_received(self, data):
        if self.early is not None:
            self.early.append(data)
        elif self.links.is_cut:
            self.links.broken.add(self)
        elif self.links.delay_s or self._sender:
            self._later(data)
        else:
            self.twin.transport.write(data)

    def connection_lost(self, _error):
        self.links.ends.discard(self)
        if self.early is None:
            self._later(None)

    def join_twin(self):
        heard, self.early = self.early, None
        for data in heard:
            self.data_received(data)
        if self not in self.links.ends:
            self._later(None)

    def _later(self, data):
        self._waiting.put_nowait((time.monotonic() + self.links.delay_s, data))
        self._sender = self._sender or asyncio.ensure_future(self._send())

    async def _send(self):
        while not self._waiting.empty():
            due, data = self._waiting.get_nowait()
            await asyncio.sleep(due - time.monotonic())
            if data is None:
                self.twin.transport.close()
            elif not self.twin.transport.is_closing():
                self.twin.transport.write(data)
        self._sender = None


class Links:
    def __init__(self):
        self.delay_s, self.is_cut, self.ends, self.broken = 0, False, set(), set()
        self._loop, self._servers = asyncio.new_event_loop(), []
        self._thread = threading.Thread(target=self._loop.run_forever, daemon=True)

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *_):
        self.hang_up()
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join()

    def forward(self, target, port=0):
        """To a port on loopback or the path of a socket. Gives the port that it listens on."""

        async def connect(near):
            def far():
                near.twin = _End(self, near)
                return near.twin

            try:
                if isinstance(target, int):
                    await self._loop.create_connection(far, LOOPBACK, target)
                else:
                    await self._loop.create_unix_connection(far, str(target))
            except OSError:
                near.transport.abort()
            else:
                near.join_twin()

        class Near(_End):
            def connection_made(self, transport):
                super().connection_made(transport)
                self.connecting = asyncio.ensure_future(connect(self))

        self._servers.append(
            self._call(self._loop.create_server(lambda: Near(self), LOOPBACK, port))
        )
        return self._servers[-1].sockets[0].getsockname()[1]

    @contextmanager
    def delayed(self, seconds):
        """Each way."""
        self.delay_s = seconds
        try:
            yield
        finally:
            self.delay_s = 0

    @contextmanager
    def cut(self):
        """All that is sent vanishes, answers too. At the end, those connections are reset."""
        self.is_cut = True
        try:
            yield
        finally:
            self._call(self._mend())

    async def _mend(self):
        self.is_cut = False
        while self.broken:
            self.broken.pop().transport.abort()

    async def _close(self, servers):
        for each in [*servers, *(end.transport for end in self.ends)]:
            with suppress(OSError):
                each.close()
        await asyncio.sleep(0.05)

    def hang_up(self):
        """Closes every port and connection, so that a client fails at once. `forward` reopens."""
        self._call(self._close(self._servers))

    def _call(self, coroutine):
        return asyncio.run_coroutine_threadsafe(coroutine, self._loop).result()
