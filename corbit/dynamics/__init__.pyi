from corbit.dynamics._bodies import body_states
from corbit.dynamics._forces import Forces
from corbit.dynamics._pieces import Pieces
from corbit.dynamics._tables import centers, force_terms

__all__ = ["Forces", "Pieces", "body_states", "centers", "force_terms"]
