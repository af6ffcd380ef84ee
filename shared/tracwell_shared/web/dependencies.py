"""How a route gets at the replica that serves it."""

from typing import Annotated

from fastapi import Depends, Request

from tracwell_shared.runtime.projector import Projector


async def _projector(request: Request) -> Projector:
    projector: Projector = request.app.state.projector
    return projector


Runtime = Annotated[Projector, Depends(_projector)]
