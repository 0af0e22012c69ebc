"""Finite differences, integral equations and Monte Carlo. They check each other, so none imports another."""
