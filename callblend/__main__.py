"""`python -m callblend`."""

import sys

from callblend.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
