"""`python -m gmacs_stan` is the `gmacs-stan` command."""

import sys

from .cli import console

if __name__ == "__main__":
    sys.exit(console())
