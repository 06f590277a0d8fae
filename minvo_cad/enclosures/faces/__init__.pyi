from ._coarse import cover_triangles as cover_triangles
from ._cover import check_faces as check_faces
from ._cover import cover_faces as cover_faces
from ._culling import on_faces as on_faces
from ._culling import pieces_on_faces as pieces_on_faces
from ._strays import face_strays as face_strays
