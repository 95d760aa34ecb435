"""The modelling interface, shared by the built-in models and by users' own."""

from .errors import ModelError
from .model import Model
from .operators import integral
from .quantity import OPTIONAL, Quantity

__all__ = ["OPTIONAL", "Model", "ModelError", "Quantity", "integral"]
