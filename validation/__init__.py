"""Studies that compare the methods. `python -m validation [NAME ...]` runs them and writes a report."""
