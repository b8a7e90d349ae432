"""The `pybid` command. Each module here adds one subcommand, through its `register` function."""

from pybid.cli.main import main

__all__ = ["main"]
