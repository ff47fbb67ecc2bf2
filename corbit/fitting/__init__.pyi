from corbit.fitting._fit import fit
from corbit.fitting._many import fit_many, iter_fits
from corbit.fitting._result import Fit, Residuals

__all__ = ["Fit", "Residuals", "fit", "fit_many", "iter_fits"]
