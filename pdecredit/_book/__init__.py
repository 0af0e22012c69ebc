"""Whole books: many instruments priced, or many bonds fitted, on all cores or on a cluster."""

from .fitting import fit_book
from .pricing import price_book

__all__ = ["fit_book", "price_book"]
