"""The built-in readers. They import pandas only when they read, since every command lists them."""

from hale_framework.hookspecs import hookimpl
from hale_framework.reading import Reader
from hale_plugins.readers.gbd import Gbd
from hale_plugins.readers.table import Table


@hookimpl
def hale_readers() -> list[type[Reader]]:
    return [Gbd, Table]
