"""Reads sites from the files that people have.

bytes --reader--> one format's parser (autopilots, geojson, xml_maps, tables) --> `Found` --> `SiteFile`
"""

from lscd_core.planning.sites.reader import read_site_file, read_sites
from lscd_core.planning.sites.schemas import SiteFile, SitesRequest

__all__ = ["SiteFile", "SitesRequest", "read_site_file", "read_sites"]
