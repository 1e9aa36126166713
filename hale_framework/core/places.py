"""One identity for all the spellings of a place."""

from hale_datasets.locations import find_location


def place_identity(name: str) -> str:
    """What all spellings of one place have in common."""
    known = find_location(name)
    return f"gbd:{known.location_id}" if known else " ".join(name.casefold().split())
