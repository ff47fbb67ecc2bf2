"""Rows of cells under headings, from text, JSON or a data frame."""
