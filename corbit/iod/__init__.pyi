from corbit._base.constants import C_AU_PER_DAY, C_KM_S
from corbit.iod._candidates import Candidates, Parabolas, gauss, olbers, rank
from corbit.iod._equations import GaussEquation, OlbersEquation
from corbit.iod._first_orbit import FirstOrbit, first_orbit
from corbit.iod._steps import Elements, Root, Solution, Verdict
from corbit.iod._two_positions import (
    Conic,
    SectorRatio,
    banachiewicz,
    opposite_positions,
    orbit_from_parameter,
    orbit_from_positions,
    sector_ratio,
)
from corbit.iod._working import Working, explain

__all__ = [
    "C_AU_PER_DAY",
    "C_KM_S",
    "Candidates",
    "Conic",
    "Elements",
    "FirstOrbit",
    "GaussEquation",
    "OlbersEquation",
    "Parabolas",
    "Root",
    "SectorRatio",
    "Solution",
    "Verdict",
    "Working",
    "banachiewicz",
    "explain",
    "first_orbit",
    "gauss",
    "olbers",
    "opposite_positions",
    "orbit_from_parameter",
    "orbit_from_positions",
    "rank",
    "sector_ratio",
]
