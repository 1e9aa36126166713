"""What can go wrong with a registry file."""


class RegistryError(Exception):
    """Its arguments are the cause and the cure."""


class BusyError(RegistryError):
    """Another program holds the file."""
