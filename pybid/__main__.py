"""Makes `python -m pybid` the `pybid` command."""

import sys

from pybid.cli import main

sys.exit(main())
