"""The DuckDB registry of runs, estimates and fitted models. docs/schema.md describes its views."""

from hale_registry.errors import BusyError, RegistryError
from hale_registry.registry import Registry, open_registry

__all__ = ["BusyError", "Registry", "RegistryError", "open_registry"]
