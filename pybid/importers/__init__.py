"""Grids from other tools' formats, each with a report of what was assumed, converted or dropped."""

from pybid.importers.matpower.importing import import_matpower
from pybid.importers.pypsa.importing import import_pypsa
from pybid.importers.report import Imported
from pybid.importers.rts_gmlc import import_rts_gmlc

__all__ = ["Imported", "import_matpower", "import_pypsa", "import_rts_gmlc"]
