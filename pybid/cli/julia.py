"""`pybid julia`."""

import argparse

from pybid.cli import arguments
from pybid.engines.choice import preferred_engine
from pybid.engines.jump import setup
from pybid.engines.jump.installation import find_installation
from pybid.engines.jump.runtime import runtime, start_problem

_BY_HAND = """\
Run this again after upgrading Julia, pybid or juliacall, or after adding another
Python package that uses juliapkg.

With pybid installed from a wheel, do not run Python in a checkout or its parent
folder: juliapkg would find the package twice.

a read-only, offline or cluster install:
  juliapkg needs to write to its project. To do without it, prepare a project
  where there is a network, and name it:

    julia --project=/srv/pybid -e 'import Pkg; Pkg.develop(path="PACKAGE");
        Pkg.add(name="PythonCall", version="VERSION"); Pkg.precompile()'
    export PYTHON_JULIACALL_EXE=/srv/julia/bin/julia
    export PYTHON_JULIACALL_PROJECT=/srv/pybid

  PACKAGE is julia/ in a checkout, or pybid/julia in site-packages. VERSION is
  that of juliacall. Every node needs the same JULIA_DEPOT_PATH. Julia 1.12 needs
  OpenSSL 3.5, so stay on 1.11 where Python's ssl.OPENSSL_VERSION is older, as
  juliapkg does.
"""


def register(commands: arguments.Commands) -> None:
    summary = "set up the Julia engine, or see whether it is"
    parser = commands.add_parser("julia", help=summary, description=summary)
    actions = parser.add_subparsers(title="actions", metavar="ACTION", required=True)
    summary = "say what is installed, whether it starts, and which engine will run"
    actions.add_parser("status", help=summary, description=summary).set_defaults(run=status)
    summary = "download Julia if need be, then JuMP and HiGHS"
    installer = actions.add_parser(
        "install",
        help=summary,
        description=summary,
        epilog=_BY_HAND,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    installer.add_argument("--dry-run", action="store_true", help="only say what would be downloaded")
    installer.set_defaults(run=install)


def status(options: argparse.Namespace) -> int:
    installation, engine = find_installation(), preferred_engine()
    if installation.version is not None:
        print(f"Julia {installation.version}: {installation.executable}")
        print(f"Project: {installation.project}")
    for package in installation.packages:
        print(f"  {package.name} {package.version}: {package.folder}")
    if problem := start_problem(installation, retry=True):
        print(problem)
    if engine == "auto":
        print(f"Default engine: {'python' if problem else 'julia'}")
    else:
        print(f"Default engine: {engine}, set by PYBID_ENGINE")
    return 0


def install(options: argparse.Namespace) -> int:
    print(setup.describe_install(), flush=True)
    if options.dry_run:
        return 0
    setup.install()
    versions = runtime().versions()
    print(f"The Julia engine is ready: Julia {versions['Julia']} with HiGHS {versions['HiGHS']}.")
    return 0
