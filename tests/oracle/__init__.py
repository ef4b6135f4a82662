"""A slow, plain second copy of the model, written from the equations to check the Stan program.

Everything is evaluated at an assessment's start values. It shares only the description of the
model with the package: it uses SciPy's distributions and splines where Stan uses quadrature and
bases, and runs the dynamics where Stan solves for an equilibrium.
"""

from .advice import Advice
from .objective import Objective
from .observations import Predictions
from .population import Population
from .projection import Projection

__all__ = ["Advice", "Objective", "Population", "Predictions", "Projection"]
