"""What plugins of the Python crawler import. The work is done by the process that started us."""

from caoscrawler import converters, stores, structure_elements

__all__ = ["converters", "stores", "structure_elements"]
