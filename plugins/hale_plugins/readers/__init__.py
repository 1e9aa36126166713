"""The built-in readers. They import pandas only when they read, since every command lists them."""

from hale_framework import Reader, hookimpl
from hale_plugins.multistate import Transitions
from hale_plugins.readers.cdc_wonder import CdcWonder
from hale_plugins.readers.china_yearbook import ChinaYearbook
from hale_plugins.readers.estimates import Estimates
from hale_plugins.readers.eurostat import Eurostat
from hale_plugins.readers.gbd import Gbd
from hale_plugins.readers.hmd import Hmd
from hale_plugins.readers.ons import Ons
from hale_plugins.readers.table import Table
from hale_plugins.readers.who import Who
from hale_plugins.readers.wpp import Wpp


@hookimpl
def hale_readers() -> list[type[Reader]]:
    return [Gbd, Hmd, Wpp, Who, Eurostat, Ons, CdcWonder, ChinaYearbook, Estimates, Transitions, Table]
