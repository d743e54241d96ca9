from ..codes.base import Llrs
from ..codes.lists import Limbs, Metrics

def weigh(
    bits: int, messages: Limbs, metrics: Metrics, rest: Metrics, priors: Llrs | None
) -> Llrs: ...
