"""Settings steer the descent, and no bound's validity rests on them.

A wide gap calls for much smoothing and little momentum, and a narrow one for the opposite, so the settings move from
COARSE to FINE with the logarithm of the gap.
"""

import math
from typing import NamedTuple


class Settings(NamedTuple):
    """The settings suit one gap."""

    gap: float
    """As a share of the sales."""
    momentum: float
    momentum_after_rise: float
    """Kept after a step that raised the smoothed bound."""
    once_step: float
    envy_step: float
    """With `once_step`, the step sizes of the two kinds of multiplier, relative to the node's."""
    site_smoothing: float
    smoothing_share: float
    """The smoothing falls while it accounts for more than this share of the gap."""
    level_loss: float
    """A level is added where rounding down loses more than this share of the gap per unit sold."""
    idle_pair: float
    """A pair is dropped if its weights sum to less than this, in units of the smoothing of its smaller party."""
    bands_per_site: float
    """A sample of the bands has so many for each open site."""
    band_loss: float = 0.007
    """A band is split where its mass times its width is more than this share of the gap per unit sold."""
    steps: float = 30
    cooling: float = 0.9
    """The smoothing falls by this factor at a time."""
    slow: float = 0.15
    """A root is slow if two stages close less than this share of what they aim at."""


COARSE = Settings(
    gap=0.1,
    momentum=0.95,
    momentum_after_rise=0.78,
    once_step=0.17,
    envy_step=2.0,
    site_smoothing=4.5,
    smoothing_share=0.35,
    level_loss=0.3,
    idle_pair=0.1,
    bands_per_site=50,
)
FINE = Settings(
    gap=0.003,
    momentum=0.985,
    momentum_after_rise=0.91,
    once_step=0.09,
    envy_step=3.0,
    site_smoothing=1.0,
    smoothing_share=0.65,
    level_loss=0.45,
    idle_pair=0.5,
    bands_per_site=75,
)
_LOGIT = {"band_loss": 0.005, "steps": 20, "cooling": 0.85, "slow": 0.3}
COARSE_LOGIT = COARSE._replace(smoothing_share=0.17, bands_per_site=18, **_LOGIT)
FINE_LOGIT = FINE._replace(smoothing_share=0.4, bands_per_site=40, **_LOGIT)
"""A spread smooths the Lagrangian by itself, so it needs less smoothing, fewer bands in a sample and fewer steps."""
LARGE = 500
"""With fewer customers, more levels and pairs pay and fewer bands. So does less smoothing, which rounds better."""


def settings_at(gap: float, customers: int, has_spread: bool) -> Settings:
    """Return the settings for this gap and so many customers."""
    share = min(1.0, max(0.0, math.log(gap / FINE.gap) / math.log(COARSE.gap / FINE.gap)))
    ends = zip(*((FINE_LOGIT, COARSE_LOGIT) if has_spread else (FINE, COARSE)), strict=True)
    settings = Settings._make(fine + share * (coarse - fine) for fine, coarse in ends)
    size = min(1.0, customers / LARGE) ** 2
    return settings._replace(
        gap=gap,
        site_smoothing=1 + (settings.site_smoothing - 1) * size,
        level_loss=settings.level_loss * max(size, 0.1),
        idle_pair=settings.idle_pair * size,
        band_loss=settings.band_loss * (3.5 - 2.5 * size),
        smoothing_share=settings.smoothing_share * (1 + size) / 2,
    )
