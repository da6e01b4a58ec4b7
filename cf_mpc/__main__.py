"""`python -m cf_mpc` is `cf-mpc`."""

import sys

from cf_mpc.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
