"""`python -m gmacs_stan` is the `gmacs-stan` command."""

import sys

from .cli import main

if __name__ == "__main__":
    sys.exit(main())
