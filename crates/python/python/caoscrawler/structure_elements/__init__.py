"""What converters take and yield."""

from caoscrawler.structure_elements.rocrate_structure_elements import ROCrateEntity as ROCrateEntity
from caoscrawler.structure_elements.structure_elements import *
