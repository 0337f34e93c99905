"""One attempt to post one message."""

import asyncio
import base64
import ssl
import time
from contextlib import suppress
from functools import cache

import httpx

from siloclear_notifier.webhooks import Endpoint, Message, signed_headers

MOST_RESPONSE_BYTES = 64 * 1024


@cache
def _trusted() -> ssl.SSLContext:
    return httpx.create_ssl_context()


def connection() -> httpx.AsyncHTTPTransport:
    """Unlike a client, a bare transport knows nothing of redirects, cookies or the environment's proxies."""
    return httpx.AsyncHTTPTransport(verify=_trusted())


async def post(over: httpx.AsyncHTTPTransport, endpoint: Endpoint, message: Message, seconds: float) -> str | None:
    """Gives what went wrong, or None if the provider acknowledged the message."""
    deadline = asyncio.get_running_loop().time() + seconds
    try:
        async with asyncio.timeout_at(deadline):
            response = await over.handle_async_request(_request(endpoint, message))
    except Exception as error:  # An odd address raises all sorts, from several libraries.
        return _explained(error, seconds)
    # The status is the answer, whatever becomes of the body.
    with suppress(httpx.HTTPError, OSError):
        async with asyncio.timeout_at(deadline):
            await _discard_body(response)
    await response.aclose()
    if response.is_success:
        return None
    advice = " Redirects are not followed, so set the final address." if response.is_redirect else ""
    return f"The receiver answered with status {response.status_code}.{advice}"


def _request(endpoint: Endpoint, message: Message) -> httpx.Request:
    url = httpx.URL(endpoint.url)
    headers = {"content-type": "application/json", "user-agent": "siloclear"}
    headers |= signed_headers(message, endpoint.secret, int(time.time()))
    if url.userinfo:
        headers["authorization"] = f"Basic {base64.b64encode(f'{url.username}:{url.password}'.encode()).decode()}"
    return httpx.Request("POST", url, headers=headers, content=message.body.encode())


async def _discard_body(response: httpx.Response) -> None:
    """A connection can be used again only when its response has been read to the end."""
    async for _ in response.aiter_raw():
        if response.num_bytes_downloaded > MOST_RESPONSE_BYTES:
            return


def _explained(error: BaseException, seconds: float) -> str:
    """Never the error's own words, which may quote the address with its credentials, or the receiver."""
    if isinstance(error, TimeoutError):
        return f"The receiver did not answer within {seconds:g} s."
    if _is_untrusted(error):
        return "The receiver's certificate is not trusted. Check its name, dates and issuer."
    if isinstance(error, httpx.ConnectError):
        return "No connection could be made. Check the address, and that the receiver is running."
    if isinstance(error, httpx.NetworkError | httpx.RemoteProtocolError):
        return "The connection ended without an HTTP answer."
    return f"The address cannot be used ({type(error).__name__}). Set another."


def _is_untrusted(error: BaseException | None) -> bool:
    return error is not None and (
        isinstance(error, ssl.SSLCertVerificationError) or _is_untrusted(error.__cause__ or error.__context__)
    )
