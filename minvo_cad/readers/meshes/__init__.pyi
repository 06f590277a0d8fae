from ._formats import is_mesh as is_mesh
from ._formats import mesh_file as mesh_file
from ._formats import scene_of as scene_of
from ._model import model_of as model_of
from ._scene import Scene as Scene
