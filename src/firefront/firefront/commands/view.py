"""`firefront view`: serves the map of one run, and nothing else."""

import asyncio
import ipaddress
import os
import re
import socket
import sys
from pathlib import Path

import uvicorn
from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.middleware import Middleware
from starlette.middleware.gzip import GZipMiddleware
from starlette.middleware.trustedhost import TrustedHostMiddleware
from starlette.requests import Request
from starlette.responses import HTMLResponse, JSONResponse, Response
from starlette.routing import Route

from firefront.commands.live_run import LiveRun
from firefront.export.tak import Feed, check_feed
from firefront_core.errors import InputError
from firefront_core.runs.folder import RunFolder

USUAL_PORT = 8765
_TYPES = {".geojson": "application/geo+json", ".kml": "application/vnd.google-earth.kml+xml"}
_POLICY = (
    "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; "
    "connect-src 'self'; img-src data: "
)


def serve(
    path: Path, host: str, port: int | None, tiles: str | None, tak: str | None = None
) -> None:
    if tiles and not re.fullmatch(r"https?://[\w.:-]+/\S*\{z\}\S*", tiles):
        raise InputError("--tiles: write it like https://HOST/{z}/{x}/{y}.png")
    folder = RunFolder(path)
    scenario = folder.scenario()
    if tak:
        check_feed(tak, bool(scenario.origin))
    listener = _listen(host, port)
    address, port = listener.getsockname()[:2]
    private, run = ipaddress.ip_address(address).is_loopback, LiveRun(folder, tiles)
    if not private:
        warning = "anyone who can reach this machine can see the map, with no password"
        print(f"warning: --host {host}: {warning}", file=sys.stderr)
    name = socket.gethostname() if ipaddress.ip_address(address).is_unspecified else host
    print(f"Live map: http://{f'[{name}]' if ':' in name else name}:{port}/", flush=True)
    # On loopback, another name is a web page that has pointed its own at this machine.
    names = [host, address, "localhost"] if private and ":" not in address else ["*"]
    config = uvicorn.Config(_app(run, names, tiles), log_level="warning", lifespan="off")
    server, starter = uvicorn.Server(config), os.environ.get("FIREFRONT_STARTER_PID")

    async def stop_if_orphaned() -> None:
        server.should_exit |= starter not in (None, str(os.getppid()))

    config.callback_notify, config.timeout_notify = stop_if_orphaned, 1

    async def serve_and_feed() -> None:
        feed = tak and asyncio.create_task(Feed(tak, run.history).run())
        await server.serve([listener])
        if feed:
            feed.cancel()

    try:
        asyncio.run(serve_and_feed())
    except KeyboardInterrupt:  # its usual end
        pass
    finally:
        run.forecasts.close()


def _listen(host: str, port: int | None) -> socket.socket:
    """Without a port: the usual one, or any if that is taken."""
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    for choice in [USUAL_PORT, 0] if port is None else [port]:
        try:
            return socket.create_server((host, choice), family=family)
        except OSError as error:
            reason = os.strerror(error.errno) if error.errno and error.errno > 0 else error
    raise InputError(f"cannot listen on {host}, port {choice}: {reason}")


def _app(run: LiveRun, names: list[str], tiles: str | None) -> Starlette:
    policy = _POLICY + "/".join((tiles or "").split("/")[:3]) + ";"
    exporting = asyncio.Lock()

    async def index(request: Request) -> Response:
        return HTMLResponse(run.page(), headers={"Content-Security-Policy": policy})

    async def state(request: Request) -> Response:
        return JSONResponse(run.state())

    async def forecast(request: Request) -> Response:
        return JSONResponse(run.forecasts.latest)

    def number_in(request: Request) -> int:
        if (
            number := request.path_params.get("number", run.history.count - 1)
        ) >= run.history.count:
            raise HTTPException(404)
        return number

    async def frame(request: Request) -> Response:
        return JSONResponse(run.frames.frame(number_in(request)))

    async def mosaic(request: Request) -> Response:
        return JSONResponse(run.frames.mosaic(number_in(request)))

    async def download(request: Request) -> Response:
        name = request.path_params["name"]
        async with exporting:  # one at a time, so that the mission keeps a core
            content = await asyncio.to_thread(run.file, name, number_in(request))
        if content is None:
            raise HTTPException(404)
        return Response(
            content, media_type=_TYPES.get(Path(name).suffix, "application/octet-stream")
        )

    routes = {"/": index, "/state": state, "/forecast": forecast}
    routes |= {"/frames/{number:int}": frame, "/mosaics/{number:int}": mosaic}
    routes |= {"/{name}": download, "/files/{number:int}/{name}": download}
    return Starlette(
        routes=[Route(*pair) for pair in routes.items()],
        middleware=[
            Middleware(TrustedHostMiddleware, allowed_hosts=names),
            Middleware(GZipMiddleware, compresslevel=2),
        ],
    )
