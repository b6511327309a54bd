"""The older name of `caoscrawler.transformers`."""

from caoscrawler.transformers import *
