"""Fits that are written as they are made."""
