from ._bodies import bodies_of as bodies_of
from ._file import is_brep as is_brep
from ._file import read_brep as read_brep
from ._members import member_of as member_of
from ._members import shape_of as shape_of
from ._objects import parts_of as parts_of
from ._tessellation import tessellate as tessellate
from ._topology import model_of as model_of
