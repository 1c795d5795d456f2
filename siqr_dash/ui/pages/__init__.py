"""The pages, by path."""

from . import data, embed, explore, lessons, papers, planner, simulator

PAGES = {module.PAGE.path: module.PAGE for module in (simulator, explore, planner, lessons, data, papers, embed)}
