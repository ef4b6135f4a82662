"""What a model is: validated, immutable objects that import nothing else of this package."""

from .model import Assessment
from .parameters import Parameter, Prior

__all__ = ["Assessment", "Parameter", "Prior"]
