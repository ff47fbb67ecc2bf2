"""This module has a C-level interface only, declared in its .pxd."""
