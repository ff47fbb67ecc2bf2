"""One step of Gauss-Legendre collocation. It has a C-level interface only."""
