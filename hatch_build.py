"""Leave stanli out of the dependencies on a machine that can install none of its wheels.

stanli has no source distribution, and an environment marker cannot see the C library. This is
decided where the package is built, so build a wheel for others on a machine that has stanli.
"""

from typing import Any

from hatchling.metadata.plugin.interface import MetadataHookInterface
from packaging.tags import platform_tags


class Dependencies(MetadataHookInterface):
    """Gives the dependencies that pyproject.toml lists for this hook."""

    def update(self, metadata: dict[str, Any]) -> None:
        has_wheel = not set(self.config["stanli-wheels"]).isdisjoint(platform_tags())
        metadata["dependencies"] = [
            requirement
            for requirement in self.config["dependencies"]
            if has_wheel or not requirement.startswith("stanli")
        ]
