"""The rules by which prices move, one to a file."""

from reshuffle.coordination.schemes.gauss_seidel import GaussSeidel
from reshuffle.coordination.schemes.scheme import Scheme
from reshuffle.coordination.schemes.simultaneous import Simultaneous
from reshuffle.coordination.schemes.tatonnement import Tatonnement

SCHEMES: dict[str, type[Scheme]] = {
    scheme.name: scheme for scheme in (GaussSeidel, Simultaneous, Tatonnement)
}
