"""What a model is: validated, immutable objects that know nothing of files or of Stan."""

from .model import Assessment
from .parameters import Parameter
from .priors import Prior

__all__ = ["Assessment", "Parameter", "Prior"]
