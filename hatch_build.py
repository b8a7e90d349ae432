"""Puts the Julia package and its requirements inside pybid/ in a wheel, where juliapkg looks for them."""

from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

JULIA_FILES = ("juliapkg.json", "julia/Project.toml", "julia/src")


class JuliaFiles(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        # An editable install finds the checkout's own files. With a copy too, juliapkg would see two PyBids.
        if version != "editable":
            build_data["force_include"].update({path: f"pybid/{path}" for path in JULIA_FILES})
