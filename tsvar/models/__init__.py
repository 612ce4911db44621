"""Models as generators of simulated series: six statistical ones and four of a lake.

Every model is a frozen dataclass of parameters with ``simulate(time, n=, seed=)``, ``preset(name)``
and ``parameters()``. Each loads on first use.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING, Any

from tsvar.support.options import choice as _choice

if TYPE_CHECKING:
    from tsvar.models.base import Model
    from tsvar.models.gompertz import Gompertz, RandomWalk, WhiteNoise
    from tsvar.models.indices import resilience, return_times
    from tsvar.models.lakes.base import LakeModel
    from tsvar.models.lakes.food_web import FoodWeb
    from tsvar.models.lakes.michigan.model import LakeMichigan
    from tsvar.models.lakes.phosphorus.model import PhosphorusCycle
    from tsvar.models.lakes.wood_river import WoodRiver
    from tsvar.models.logistic import Logistic
    from tsvar.models.multiscale import Multiscale
    from tsvar.models.nested import Nested

MODELS = {
    "white_noise": "WhiteNoise",
    "random_walk": "RandomWalk",
    "gompertz": "Gompertz",
    "logistic": "Logistic",
    "multiscale": "Multiscale",
    "nested": "Nested",
    "food_web": "FoodWeb",
    "phosphorus_cycle": "PhosphorusCycle",
    "lake_michigan": "LakeMichigan",
    "wood_river": "WoodRiver",
}
_HOMES = {
    "Model": "base",
    "WhiteNoise": "gompertz",
    "RandomWalk": "gompertz",
    "Gompertz": "gompertz",
    "Logistic": "logistic",
    "Multiscale": "multiscale",
    "Nested": "nested",
    "LakeModel": "lakes.base",
    "FoodWeb": "lakes.food_web",
    "PhosphorusCycle": "lakes.phosphorus.model",
    "LakeMichigan": "lakes.michigan.model",
    "WoodRiver": "lakes.wood_river",
    "resilience": "indices",
    "return_times": "indices",
}

__all__ = [
    "MODELS",
    "FoodWeb",
    "Gompertz",
    "LakeMichigan",
    "LakeModel",
    "Logistic",
    "Model",
    "Multiscale",
    "Nested",
    "PhosphorusCycle",
    "RandomWalk",
    "WhiteNoise",
    "WoodRiver",
    "model_class",
    "resilience",
    "return_times",
]


def model_class(name: str) -> "type[Model]":
    """The class of the model with one of the names in `MODELS`.

    Examples
    --------
    >>> model_class("random-walk").__name__
    'RandomWalk'
    """
    lowered = {title.lower(): key for key, title in MODELS.items()}
    return __getattr__(MODELS[_choice("model", lowered.get(str(name).lower(), name), MODELS)])


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'tsvar.models' has no attribute {name!r}")
    return getattr(_import_module(f"tsvar.models.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
