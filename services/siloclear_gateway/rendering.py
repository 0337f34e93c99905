"""Slow, memory-hungry work on files is done off the event loop, one piece at a time."""

import asyncio
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar, TypeVarTuple

T = TypeVar("T")
Ts = TypeVarTuple("Ts")
PDF = "application/pdf"

_RENDERER = ThreadPoolExecutor(1, "renderer")


async def rendered(render: Callable[[*Ts], T], *arguments: *Ts) -> T:
    return await asyncio.get_running_loop().run_in_executor(_RENDERER, render, *arguments)
