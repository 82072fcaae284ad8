"""Let in only the user's own browser: the right token, the right host, and no other site's page."""

import secrets
from urllib.parse import quote, urlencode

from starlette.datastructures import MutableHeaders
from starlette.requests import Request
from starlette.responses import PlainTextResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

_HEADERS = {
    # Figures carry their own style attributes. Scripts come only from our own file.
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; "
    "img-src 'self' data:; connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}
_NO_TOKEN = (
    "This address lacks the workbench's token, or has that of an earlier start. "
    "Open the whole address that `broodbook app` printed, or start it again."
)


class Guard:
    def __init__(self, app: ASGIApp, token: str, port: int) -> None:
        self.app, self.token = app, token
        self.hosts = {f"{name}:{port}" for name in ("127.0.0.1", "localhost")}
        self.cookie = f"broodbook-{port}"  # cookies know no ports, and two workbenches may be open

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self.app(scope, receive, send)
            return

        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        await (self._answer(Request(scope)) or self.app)(scope, receive, with_headers)

    def _answer(self, request: Request) -> Response | None:
        """None lets the request through."""
        host = request.headers.get("host", "")
        if host not in self.hosts:
            return PlainTextResponse("The workbench answers only at the address that it printed.", 403)
        has_token = self._is_token(request.query_params.get("token", ""))
        is_foreign = request.headers.get("origin", f"http://{host}") != f"http://{host}"
        # Another local program's page would get our cookie sent, and a plain link from it has no Origin.
        is_linked = request.headers.get("sec-fetch-site", "none") not in ("none", "same-origin")
        has_cookie = self._is_token(request.cookies.get(self.cookie, ""))
        is_first_page = request.method == "GET" and request.scope["path"] == "/"
        if is_foreign or (is_linked and not has_token and not is_first_page):
            return PlainTextResponse("The workbench takes no requests from other sites' pages.", 403)
        if has_token and request.method == "GET":  # the token leaves the address bar
            rest = urlencode([pair for pair in request.query_params.multi_items() if pair[0] != "token"])
            response = RedirectResponse(f"http://{host}{quote(request.scope['path'])}{'?' if rest else ''}{rest}", 303)
            response.set_cookie(self.cookie, self.token, httponly=True, samesite="lax")
            return response
        return None if has_token or has_cookie else PlainTextResponse(_NO_TOKEN, 403)

    def _is_token(self, given: str) -> bool:
        return secrets.compare_digest(given.encode(errors="replace"), self.token.encode())
