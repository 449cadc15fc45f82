"""A loopback proxy that can cut a connection between a commit and its reply."""

import asyncio
import threading
from contextlib import suppress


class CuttingProxy:
    """`should_cut(reply)` sees each piece that the server sends; True drops it and the connection."""

    def __init__(self, target_port, should_cut):
        self._target_port = target_port
        self._should_cut = should_cut
        self.cuts = 0

    def __enter__(self):
        listening = threading.Event()
        self._thread = threading.Thread(target=lambda: asyncio.run(self._serve(listening)))
        self._thread.start()
        listening.wait()
        return self

    def __exit__(self, *exception):
        self._loop.call_soon_threadsafe(self._stopping.set)
        self._thread.join()

    async def _serve(self, listening):
        self._loop, self._stopping, self._writers = asyncio.get_running_loop(), asyncio.Event(), set()
        server = await asyncio.start_server(self._relay, "127.0.0.1", 0)
        self.port = server.sockets[0].getsockname()[1]
        listening.set()
        await self._stopping.wait()
        server.close()
        for writer in self._writers:
            writer.transport.abort()
        await asyncio.gather(*asyncio.all_tasks() - {asyncio.current_task()})

    async def _relay(self, from_client, to_client):
        try:
            from_server, to_server = await asyncio.open_connection("127.0.0.1", self._target_port)
        except OSError:
            to_client.transport.abort()
            return
        both = {to_client, to_server}
        self._writers |= both

        async def copy(reader, writer):
            with suppress(OSError):
                while data := await reader.read(65536):
                    if writer is to_client and self._should_cut(data):
                        self.cuts += 1
                        break
                    writer.write(data)
            for each in both:
                each.transport.abort()

        await asyncio.gather(copy(from_client, to_server), copy(from_server, to_client))
        self._writers -= both
