"""All the services' states, and the lag between them."""

import asyncio
from collections.abc import Mapping

from starlette.exceptions import HTTPException

from tracwell_console.backends import SERVICES
from tracwell_console.service_client import ServiceClient
from tracwell_shared.client import routes
from tracwell_shared.contracts.base import INBOUND_READER, Topic
from tracwell_shared.contracts.status import ServiceStatus, SystemStatus
from tracwell_shared.messages import message_of, say

PATIENCE_S = 8  # a hung service must show as down before a scrape by Prometheus times out


async def system_status(services: ServiceClient) -> SystemStatus:
    async def ask(service: str) -> ServiceStatus | str:
        try:
            async with asyncio.timeout(PATIENCE_S):
                answer = await services.call(routes.get_service_status, service=service)
                return ServiceStatus.model_validate(answer)
        except TimeoutError:
            return say("http.service-silent", service=service)
        except HTTPException as error:
            if error.status_code == 401:
                raise
            return error.detail

    answers = dict(zip(SERVICES, await asyncio.gather(*map(ask, SERVICES)), strict=True))
    up = {name: answer for name, answer in answers.items() if isinstance(answer, ServiceStatus)}
    down = {name: answer for name, answer in answers.items() if isinstance(answer, str)}
    heads = {topic: last for status in up.values() for topic, last in status.published.items()}
    ahead = dict[str, str]()
    for name, status in up.items():
        for topic in (
            t for t, through in status.consumed.items() if through > heads.get(t, through)
        ):
            # Its publisher may simply have answered first.
            if isinstance(again := await ask(topic.publisher), ServiceStatus):
                heads |= again.published
                if status.consumed[topic] > heads[topic]:
                    ahead[name] = say("status.ahead", service=name, publisher=topic.publisher)
    return SystemStatus(
        ahead=ahead,
        services=up,
        down=down,
        down_messages={name: message_of(why) for name, why in down.items()},
        lag={name: None if name in ahead else _lag(status, heads) for name, status in up.items()},
    )


def _lag(status: ServiceStatus, heads: Mapping[Topic, int]) -> int | None:
    if status.service == INBOUND_READER and status.transport == "kafka":
        return status.inbound_lag
    if not heads.keys() >= status.consumed.keys():
        return None
    return sum(max(0, heads[topic] - through) for topic, through in status.consumed.items())
