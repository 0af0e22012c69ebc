"""The description of a problem and of its result, which all methods share. No numerics here."""
