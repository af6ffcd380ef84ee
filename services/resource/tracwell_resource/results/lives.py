"""Each asset's remaining life. It is joined on as it is read, since it moves with the day, the
verdict and the type's law, none of which should cost a new forecast.
"""

from tracwell_resource.model.forecast.outlook import AssetView
from tracwell_resource.model.forecast.remaining import LifeEvidence, remaining_life
from tracwell_resource.model.policy import Policy
from tracwell_resource.results.types import lifetime_laws
from tracwell_shared.runtime.service import Context


def with_lives(context: Context[Policy], views: list[AssetView]) -> list[AssetView]:
    laws = lifetime_laws(context, {view.type for view in views})
    found = []
    for view in views:
        own = view.outlook
        known = (
            LifeEvidence(own.forecast, own.ceiling, own.lasting_breach, own.age_years)
            if own
            else LifeEvidence()
        )
        life = remaining_life(view, known, laws.get(view.type), context.today, context.policy)
        found.append(view.model_copy(update={"life": life}))
    return found
