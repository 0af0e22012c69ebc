"""Read tables as people download and save them, and say what each was taken to be."""

from ._case import Case
from ._case_file import read_case
from ._prices import read_prices
from ._rates import read_par_yields, read_rates
from ._recipes import read_grid
from ._saved_fit import save_fit
from ._table import Table, read_table

__all__ = [
    "Case",
    "Table",
    "read_case",
    "read_grid",
    "read_par_yields",
    "read_prices",
    "read_rates",
    "read_table",
    "save_fit",
]
