from ._cadquery import to_assembly as to_assembly
from ._cadquery import to_solids as to_solids
from ._export import export as export
from ._export import write as write
from ._formats import FORMATS as FORMATS
from ._formats import choose as choose
from ._shapely import to_shapely as to_shapely
from ._trimesh import to_trimesh as to_trimesh
