from ._film import Film as Film
from ._film import film_of as film_of
from ._members import Members as Members
from ._sweep import Swept as Swept
from ._sweep import sweep as sweep
from ._sweep import swept as swept
