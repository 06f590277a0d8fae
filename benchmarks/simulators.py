"""What simulators and ROS's tools make of collision models. Exits with 1 if any gets one wrong.

python benchmarks/simulators.py [PYTHON]

PYTHON is an interpreter that has the readers, if this one has not:

    pip install mujoco pybullet drake pin xacro sapien scipy
    apt-get install liburdfdom-tools libsdformat-dev libegl1 libgl1-mesa-dri

Each reader runs in a process of its own, since some crash on what they dislike. One that is not
installed is named. The masses and heights that they must give are closed forms.
"""

import contextlib
import ctypes.util
import subprocess
import sys
import tempfile
import warnings
from importlib.metadata import version
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

SAMPLES = sorted((Path(__file__).parents[1] / "samples").glob("*.step"))

# In kg, at 1000 kg/m^3: a tray with walls of 4 mm, a block, and a chip.
TRAY, BLOCK, CHIP = (120 * 80 * 30 - 112 * 72 * 26) / 1e6, 40 * 30 * 20 / 1e6, 1 * 0.5 * 0.35 / 1e6
BLOCK_MOMENTS = BLOCK * np.array([30**2 + 20**2, 40**2 + 20**2, 40**2 + 30**2]) / 12e6

# Each model's links with their masses.
MODELS = {
    "part": {"part": TRAY},
    "assembly": {"assembly_tray": TRAY, "assembly_block": BLOCK, "assembly_chip": CHIP},
    "free_part": {"free_part": TRAY},
    "free_assembly": {"free_assembly_tray": TRAY, "free_assembly_block": BLOCK},
}

# In metres. A ball is let go over a fixed tray's floor, and a free model over the ground.
RADIUS, START, FLOOR, GROUND, TOLERANCE = 0.005, 0.02, 0.004, -0.005, 0.0005

# A robot that has its own base_link and mass, with a tool and some cells that have none.
ARM_MASS = 2.0
ARM = f"""<robot name="arm" xmlns:xacro="http://www.ros.org/wiki/xacro">
  <mujoco><compiler fusestatic="false"/></mujoco>
  <xacro:include filename="tool.urdf"/>
  <xacro:include filename="skin.urdf"/>
  <link name="base_link"><inertial><mass value="{ARM_MASS}"/>
    <inertia ixx="1" iyy="1" izz="1" ixy="0" ixz="0" iyz="0"/></inertial></link>
  <joint name="a" type="fixed"><parent link="base_link"/><child link="tool_mount"/></joint>
  <joint name="b" type="fixed"><parent link="base_link"/><child link="skin_mount"/></joint>
</robot>"""
IN_ARM = ARM_MASS + TRAY + BLOCK + CHIP


def write():
    import cadquery as cq

    import minvo_cad as mc

    def box(*sides):
        return cq.Workplane().box(*sides, centered=(True, True, False))

    tray = box(120, 80, 30).faces(">Z").shell(-4)
    pair = cq.Assembly(name="top").add(tray, name="tray")
    pair.add(box(40, 30, 20), name="block", loc=cq.Location((150, 10, 0), (0, 0, 1), 30))
    jobs = {"part": tray, "free_part": tray, "free_assembly": mc.read(pair)}
    jobs["assembly"] = pair.add(box(1, 0.5, 0.35), name="chip", loc=cq.Location((150, 10, 20)))
    for name, source in jobs.items():
        for suffix in (".xml", ".urdf"):
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always")
                mc.collision(source, name + suffix, tolerance=1e3 * TOLERANCE, free="free" in name)
            for warning in caught:
                print(f"{name}{suffix} warns: {warning.message}")
    warnings.simplefilter("ignore")
    mc.collision(pair, "tool.urdf", root="tool_mount")
    mc.collision(pair, "skin.urdf", root="skin_mount", mass=0)
    Path("arm.xacro").write_text(ARM)
    mc.export(mc.enclose(mc.read(pair).faces), "faces.urdf")
    mc.collision(box(100, 100, 1.5), "wall.xml", tolerance=0.1)
    for path in SAMPLES:
        shape = cq.importers.importStep(str(path)).val()
        mc.collision(shape, f"{path.stem}.urdf", one_body=True, free=True)
        np.save(path.stem, np.array([own.toTuple() for own in shape.tessellate(0.02)[0]]) / 1e3)


def say(subject, right, found):
    print(f"| {'right' if right else 'WRONG'} {subject}: {found}", flush=True)


def weighs(subject, found, right):
    error = np.abs(np.divide(found, right) - 1).max()
    say(subject, error < 1e-5, f"masses within {error:.0e}")


def rests(subject, heights, margin=0.0):
    """`heights` are a ball's over a fixed model, or a free one's links'."""
    gaps = np.subtract(heights, GROUND if "free" in subject else FLOOR + RADIUS)
    say(subject, (abs(gaps) < TOLERANCE + margin).all(), f"rests {(1e3 * gaps).round(2)} mm off")


def has_blocks_inertia(subject, moments):
    error = np.abs(np.sort(moments) / BLOCK_MOMENTS - 1).max()
    say(subject, error < 1e-5, f"the block's inertia within {error:.0e}")


def by_xacro():
    import xacro

    print("| version", version("xacro"))
    Path("arm.urdf").write_text(xacro.process_file("arm.xacro").toxml())
    links = len(ElementTree.parse("arm.urdf").findall("link"))
    say("arm", links == 9, f"{links} links from two included files")


def by_check_urdf():
    print("| version", debians("liburdfdom-tools"))
    for name in (*MODELS, "faces", "arm"):
        done = subprocess.run(["check_urdf", f"{name}.urdf"], capture_output=True, text=True)
        say(name, not done.returncode and not done.stderr, done.stderr or "parsed")


def debians(package):
    command = ["dpkg-query", "--show", "--showformat=${Version}", package]
    return subprocess.run(command, capture_output=True, text=True).stdout


def by_sdformat():
    """Its `cmdPrint` is what `gz sdf --print` calls. Fixed links are lumped into their parents."""
    found = (ctypes.util.find_library(f"sdformat{major}") for major in range(16, 11, -1))
    if not (library := next(filter(None, found), None)):
        raise FileNotFoundError("libsdformat")
    print("| version", debians("libsdformat-dev") or library)
    for name, masses in (*MODELS.items(), ("arm", {"arm": IN_ARM})):
        code = f"import ctypes; exit(ctypes.CDLL({library!r}).cmdPrint(b'{name}.urdf'))"
        done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
        say(name, not done.returncode and not done.stderr, done.stderr or "converted")
        model = ElementTree.fromstring(done.stdout)
        total = sum(float(own.text) for own in model.iterfind("model/link/inertial/mass"))
        weighs(name, total, sum(masses.values()))
        kept, given = (
            len(own.findall(".//link/collision"))
            for own in (model, ElementTree.parse(f"{name}.urdf"))
        )
        say(name, kept == given and "nan" not in done.stdout, f"{kept} of {given} cells")


def in_mujoco(file, start=START, radius=RADIUS, step=0.002, stiff=False):
    """The model, and its state after two seconds. A `stiff` ball sets the contact's softness."""
    import mujoco

    spec = mujoco.MjSpec.from_file(file)
    spec.option.timestep = step
    if file == "free_part.urdf":  # the root, which is the loader's to set free
        spec.body("free_part").add_freejoint()
    if "free" in file:
        spec.worldbody.add_geom(type=mujoco.mjtGeom.mjGEOM_PLANE, size=[1] * 3, pos=[0, 0, GROUND])
    else:
        ball = spec.worldbody.add_body(name="ball", pos=[0, 0, start])
        ball.add_freejoint()
        ball.add_geom(
            size=[radius, 0, 0], priority=int(stiff), solref=[2 * step if stiff else 0.02, 1]
        )
    model = spec.compile()
    mujoco.mj_step(model, data := mujoco.MjData(model), round(2 / step))
    return model, data


def by_mujoco():
    import mujoco

    print("| version", version("mujoco"))
    for name, masses in MODELS.items():
        for file in (f"{name}.xml", f"{name}.urdf"):
            model, data = in_mujoco(file)
            weighs(file, [model.body(link).mass[0] for link in masses], [*masses.values()])
            moving = masses if "free" in name else ["ball"]
            rests(file, [data.body(link).xpos[2] for link in moving])
            if "assembly" in name:
                has_blocks_inertia(file, model.body(f"{name}_block").inertia)
    weighs("arm", mujoco.MjModel.from_xml_path("arm.urdf").body_mass.sum(), IN_ARM)
    balls = [(radius, 0.002, False) for radius in (0.001, 0.002, 0.005)]
    for radius, step, stiff in (*balls, (0.002, 0.0005, False), (0.002, 0.0005, True)):
        outcome = "holds it from up to 500 mm"
        for drop in range(5, 505, 5):
            _, data = in_mujoco("wall.xml", 0.0015 + radius + drop / 1e3, radius, step, stiff)
            if data.body("ball").xpos[2] < 0:
                outcome = f"lets it through from {drop} mm"
                break
        ball = f"a {'stiff ' * stiff}ball of radius {1e3 * radius:g} mm"
        print(f"| for {ball} at a step of {step} s, a 1.5 mm wall {outcome}")


def by_pybullet():
    import pybullet as bullet

    print("| version", version("pybullet"))
    bullet.connect(bullet.DIRECT)
    for name, masses in (*MODELS.items(), ("arm", None)):
        bullet.resetSimulation()
        bullet.setGravity(0, 0, -9.81)
        body = bullet.loadURDF(f"{name}.urdf", flags=bullet.URDF_USE_INERTIA_FROM_FILE)
        links = {bullet.getBodyInfo(body)[0].decode(): bullet.getDynamicsInfo(body, -1)}
        for link in range(bullet.getNumJoints(body)):
            links[bullet.getJointInfo(body, link)[12].decode()] = bullet.getDynamicsInfo(body, link)
        if masses is None:
            weighs(name, sum(own[0] for own in links.values()), IN_ARM)
            continue
        weighs(name, [links[link][0] for link in masses], [*masses.values()])
        if "assembly" in name:
            has_blocks_inertia(name, links[f"{name}_block"][2])
        if name == "free_assembly":
            print(f"| {name}: its floating joints are taken for fixed ones, as was warned")
            continue
        if "free" in name:
            plane = bullet.createCollisionShape(bullet.GEOM_PLANE)
            bullet.createMultiBody(0, plane, basePosition=[0, 0, GROUND])
            moving, centre = body, links[name][3][2]
        else:
            ball = bullet.createCollisionShape(bullet.GEOM_SPHERE, radius=RADIUS)
            moving, centre = bullet.createMultiBody(0.01, ball, basePosition=[0, 0, START]), 0
        for _ in range(480):
            bullet.stepSimulation()
        rests(name, [bullet.getBasePositionAndOrientation(moving)[0][2] - centre], margin=0.001)


def by_drake():
    from pydrake import all as drake

    print("| version", version("drake"))
    for name, masses in (*MODELS.items(), ("arm", None)):
        builder = drake.DiagramBuilder()
        plant, graph = drake.AddMultibodyPlantSceneGraph(builder, 0.001)
        graph.AddRenderer("camera", drake.MakeRenderEngineVtk(drake.RenderEngineVtkParams()))
        parser = drake.Parser(plant)
        if name != "free_assembly":  # it warns of any floating joint, and leaves the link free
            parser.SetStrictParsing()
        (model,) = parser.AddModels(f"{name}.urdf")
        friction, here = drake.CoulombFriction(1, 1), drake.RigidTransform()
        if "free" in name:
            under = drake.RigidTransform([0, 0, GROUND - 0.5])
            plant.RegisterCollisionGeometry(
                plant.world_body(), under, drake.Box(1, 1, 1), "ground", friction
            )
        else:
            plant.WeldFrames(plant.world_frame(), plant.GetFrameByName("base_link"))
            inertia = drake.SpatialInertia.SolidSphereWithMass(0.01, RADIUS)
            ball = plant.AddRigidBody("ball", plant.AddModelInstance("ball"), inertia)
            plant.RegisterCollisionGeometry(ball, here, drake.Sphere(RADIUS), "ball", friction)
            plant.SetDefaultFloatingBaseBodyPose(ball, drake.RigidTransform([0, 0, START]))
        plant.Finalize()
        simulator = drake.Simulator(builder.Build())
        context = plant.GetMyContextFromRoot(simulator.get_context())
        if masses is None:
            weighs(name, plant.CalcTotalMass(context, [model]), IN_ARM)
            continue
        bodies = [plant.GetBodyByName(link) for link in masses]
        weighs(name, [body.default_mass() for body in bodies], [*masses.values()])
        if name == "free_assembly":
            x = bodies[1].EvalPoseInWorld(context).translation()[0]
            print(f"| {name}: the block starts at x = {x:g}, and must be placed, as was warned")
            plant.SetFreeBodyPose(context, bodies[1], drake.RigidTransform([0.15, 0.01, 0]))
        simulator.AdvanceTo(1)
        moving = bodies if "free" in name else [ball]
        rests(name, [body.EvalPoseInWorld(context).translation()[2] for body in moving])

        lens = drake.CameraInfo(64, 48, 0.8)
        core = drake.RenderCameraCore("camera", lens, drake.ClippingRange(0.01, 2), here)
        query = plant.get_geometry_query_input_port().Eval(context)
        above = drake.RigidTransform(drake.RotationMatrix.MakeXRotation(np.pi), [0.03, 0, 0.5])
        camera = drake.DepthRenderCamera(core, drake.DepthRange(0.01, 2))
        depth = query.RenderDepthImage(camera, graph.world_frame_id(), above).at(32, 24)[0]
        gap = 0.5 - depth - FLOOR - GROUND * ("free" in name)
        say(name, abs(gap) < TOLERANCE, f"a camera sees the tray's floor {1e3 * gap:.2f} mm off")


def by_pinocchio():
    """It has no contact of its own, so a ball is put where it would rest."""
    import coal
    import pinocchio as pin

    print("| version", version("pin"))
    for name, masses in (*MODELS.items(), ("arm", {"arm": IN_ARM})):
        file, root = f"{name}.urdf", [pin.JointModelFreeFlyer()] * (name == "free_part")
        model = pin.buildModelFromUrdf(file, *root)
        weighs(name, sum(own.mass for own in model.inertias), sum(masses.values()))
        frames, free = [frame.name for frame in model.frames], len(masses) * ("free" in name)
        right = len(set(frames)) == len(frames) and model.nv == 6 * free
        say(name, right, f"{len(set(frames))} names for {len(frames)} frames; {model.nv} freedoms")
        pin.buildGeomFromUrdf(model, file, pin.VISUAL, package_dirs=["."])
        cells = pin.buildGeomFromUrdf(model, file, pin.COLLISION, package_dirs=["."])
        place = pin.SE3(np.eye(3), np.array([0, 0, FLOOR + RADIUS + TOLERANCE]))
        ball = cells.addGeometryObject(pin.GeometryObject("ball", 0, place, coal.Sphere(RADIUS)))
        for cell in range(ball):
            cells.addCollisionPair(pin.CollisionPair(cell, ball))
        data = cells.createData()
        pin.computeDistances(model, model.createData(), cells, data, pin.neutral(model))
        if name != "arm":
            gap = TOLERANCE - min(own.min_distance for own in data.distanceResults)
            say(name, 0 <= gap <= TOLERANCE, f"a ball touches {1e3 * gap:.3f} mm over the floor")


def by_physx():
    """How far the samples' points are outside the hulls that it has cooked."""
    import sapien
    from scipy.spatial import ConvexHull
    from scipy.spatial.transform import Rotation

    print("| version: SAPIEN", version("sapien"))
    material = sapien.physx.PhysxMaterial(0.5, 0.5, 0)
    for name in (path.stem for path in SAMPLES):
        points = np.load(f"{name}.npy")
        outside = np.full(len(points), np.inf)
        for cell in ElementTree.parse(f"{name}.urdf").iter("collision"):
            mesh, origin = cell.find(".//mesh"), dict(getattr(cell.find("origin"), "attrib", {}))
            scale = np.array(mesh.get("scale").split(), float)
            shift, angles = (
                np.array(origin.get(key, "0 0 0").split(), float) for key in ("xyz", "rpy")
            )
            cooked = sapien.physx.PhysxCollisionShapeConvexMesh(
                mesh.get("filename"), scale, material
            )
            placed = Rotation.from_euler("xyz", angles).apply(scale * cooked.vertices) + shift
            planes = ConvexHull(placed).equations
            outside = np.minimum(outside, (points @ planes[:, :3].T + planes[:, 3]).max(axis=1))
        worst = 1e3 * max(0, outside.max())
        say(name, worst < 0.02, f"{(outside > 0).mean():.2%} outside, by up to {worst:.4f} mm")


# xacro is first, since the others read what it makes.
READERS = {
    "xacro": by_xacro,
    "check_urdf": by_check_urdf,
    "sdformat": by_sdformat,
    "MuJoCo": by_mujoco,
    "pybullet": by_pybullet,
    "Drake": by_drake,
    "Pinocchio": by_pinocchio,
    "PhysX": by_physx,
}


def judge(python):
    """Whether all were run, and were right."""
    failed = []
    for name in READERS:
        done = subprocess.run([python, SCRIPT, "--reader", name], capture_output=True, text=True)
        rows = [row.partition("| ")[2] for row in done.stdout.splitlines() if "| " in row]
        if done.returncode:
            rows.append(f"WRONG, or not installed: status {done.returncode}\n{done.stderr[-900:]}")
        print(name, *rows, sep="\n  ", flush=True)
        failed += [name] * any(row.startswith("WRONG") for row in rows)
    print(f"Not right: {', '.join(failed)}" if failed else "All are right")
    return not failed


SCRIPT = Path(__file__).resolve()

if __name__ == "__main__":
    if sys.argv[1:2] == ["--reader"]:
        READERS[sys.argv[2]]()
    else:
        interpreter = Path(sys.argv[1] if sys.argv[1:] else sys.executable).absolute()
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            write()
            sys.exit(not judge(interpreter))
