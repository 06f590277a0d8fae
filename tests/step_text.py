"""Small STEP files written entity by entity, for structures that no exporter here makes."""

import re

import cadquery as cq
import numpy as np

import minvo_cad as mc

# The corners of the wire that `Step.wire` makes. No turn or mirroring maps them to themselves.
CORNERS = np.array([[0, 0, 0], [1, 0, 0], [1, 2, 0], [1, 2, 3.0]])


class Step:
    def __init__(self, inches=False):
        self.lines = []
        add = self.add
        unit = add("(LENGTH_UNIT() NAMED_UNIT(*) SI_UNIT(.MILLI.,.METRE.))")
        if inches:
            measure = add(f"LENGTH_MEASURE_WITH_UNIT(LENGTH_MEASURE(25.4),{unit})")
            length = add("DIMENSIONAL_EXPONENTS(1.,0.,0.,0.,0.,0.,0.)")
            unit = add(
                f"(CONVERSION_BASED_UNIT('INCH',{measure}) LENGTH_UNIT() NAMED_UNIT({length}))"
            )
        angle = add("(NAMED_UNIT(*) PLANE_ANGLE_UNIT() SI_UNIT($,.RADIAN.))")
        self.context = add(
            f"(GEOMETRIC_REPRESENTATION_CONTEXT(3) GLOBAL_UNIT_ASSIGNED_CONTEXT(({unit},{angle})) "
            "REPRESENTATION_CONTEXT('',''))"
        )
        application = add("APPLICATION_CONTEXT('mechanical design')")
        self.discipline = add(f"PRODUCT_CONTEXT('',{application},'mechanical')")
        self.stage = add(f"PRODUCT_DEFINITION_CONTEXT('part definition',{application},'design')")
        self.origin = self.frame((0, 0, 0))

    def add(self, entity):
        self.lines.append(f"#{len(self.lines) + 1} = {entity};")
        return f"#{len(self.lines)}"

    def point(self, xyz):
        return self.add(f"CARTESIAN_POINT('',{triple(xyz)})")

    def direction(self, xyz):
        return self.add(f"DIRECTION('',{triple(xyz)})")

    def frame(self, at, z=(0, 0, 1), x=(1, 0, 0)):
        axes = f"{self.point(at)},{self.direction(z)},{self.direction(x)}"
        return self.add(f"AXIS2_PLACEMENT_3D('',{axes})")

    def operator(self, axes, scale, at):
        x, y, z = map(self.direction, np.transpose(axes))
        return self.add(
            f"CARTESIAN_TRANSFORMATION_OPERATOR_3D('','','',{x},{y},{self.point(at)},{scale:E},{z})"
        )

    def wire(self):
        line = self.add(f"POLYLINE('',({','.join(map(self.point, CORNERS))}))")
        return self.add(f"GEOMETRIC_CURVE_SET('',({line}))")

    def shape(self, *items, kind="SHAPE_REPRESENTATION"):
        return self.add(f"{kind}('',({','.join([self.origin, *items])}),{self.context})")

    def product(self, name, *items, kind="SHAPE_REPRESENTATION"):
        """Its definition and its shape."""
        product = self.add(f"PRODUCT('{name}','{name}','',({self.discipline}))")
        version = self.add(f"PRODUCT_DEFINITION_FORMATION('','',{product})")
        definition = self.add(f"PRODUCT_DEFINITION('design','',{version},{self.stage})")
        own = self.add(f"PRODUCT_DEFINITION_SHAPE('','',{definition})")
        shape = self.shape(*items, kind=kind)
        self.add(f"SHAPE_DEFINITION_REPRESENTATION({own},{shape})")
        return definition, shape

    def place(self, parent, child, move=None):
        move = move or self.add(f"ITEM_DEFINED_TRANSFORMATION('','',{self.origin},{self.origin})")
        use = self.add(f"NEXT_ASSEMBLY_USAGE_OCCURRENCE('','','',{parent[0]},{child[0]},$)")
        own = self.add(f"PRODUCT_DEFINITION_SHAPE('','',{use})")
        link = self.add(
            f"(REPRESENTATION_RELATIONSHIP('','',{child[1]},{parent[1]}) "
            f"REPRESENTATION_RELATIONSHIP_WITH_TRANSFORMATION({move}) "
            "SHAPE_REPRESENTATION_RELATIONSHIP())"
        )
        self.add(f"CONTEXT_DEPENDENT_SHAPE_REPRESENTATION({link},{own})")

    def mapped(self, shape, target, origin=None):
        source = self.add(f"REPRESENTATION_MAP({origin or self.origin},{shape})")
        return self.add(f"MAPPED_ITEM('',{source},{target})")

    def refer(self, product, file):
        kind = self.add("DOCUMENT_TYPE('geometry')")
        document = self.add(f"DOCUMENT_FILE('{file}','','',{kind},'',$)")
        self.add(f"APPLIED_DOCUMENT_REFERENCE({document},'',({product[0]}))")

    def write(self, path):
        path.parent.mkdir(parents=True, exist_ok=True)
        head = (
            "ISO-10303-21;\nHEADER;\nFILE_DESCRIPTION((''),'2;1');\n"
            "FILE_NAME('','',(''),(''),'','','');\nFILE_SCHEMA(('AUTOMOTIVE_DESIGN'));\nENDSEC;\n"
        )
        text = head + "DATA;\n" + "\n".join(self.lines) + "\nENDSEC;\nEND-ISO-10303-21;\n"
        path.write_bytes(text.encode(errors="surrogateescape"))
        return path


def triple(xyz):
    return f"({','.join(f'{value:.17E}' for value in xyz)})"


def wire_file(path, *names):
    step = Step()
    for name in names or ["wire"]:
        step.product(name, step.wire())
    return step.write(path)


def assembly_file(path, *files):
    """An assembly of a wire of its own, and a part from each file."""
    step = Step()
    top = step.product("top")
    step.place(top, step.product("own", step.wire()))
    for file in files:
        step.place(top, part := step.product("part"))
        step.refer(part, file)
    return step.write(path)


def screws(path):
    """Two copies of a product that has a loose face, and a solid in a second representation."""
    face = cq.Face.makePlane(3, 3, (0, 0, 9))
    screw = cq.Compound.makeCompound([cq.Solid.makeBox(1, 1, 9), cq.Shell.makeShell([face])])
    top = cq.Assembly(name="top").add(screw, name="screw")
    top.add(screw, name="other", loc=cq.Location((20, 0, 0))).export(str(path))
    text = path.read_text()
    solid = re.search(r"(#\d+) = MANIFOLD_SOLID_BREP", text)[1]
    own = re.search(rf"(#\d+) = SHAPE_REPRESENTATION\('',\(#11,{solid},(#\d+)\),(#\d+)\);", text)
    apart = f"""{own[1]} = SHAPE_REPRESENTATION('',(#11,{own[2]}),{own[3]});
#9001 = ADVANCED_BREP_SHAPE_REPRESENTATION('',({solid}),{own[3]});
#9002 = SHAPE_REPRESENTATION_RELATIONSHIP('','',{own[1]},#9001);"""
    path.write_text(text.replace(own[0], apart))
    return path


def geometry(model):
    """Every number that the cells come from."""
    every = model.faces, model.edges, model.trims
    return np.concatenate([mc.enclose(own, method="bezier").vertices.ravel() for own in every])


def corners(model):
    return np.unique(mc.enclose(model.edges, method="bezier").vertices.round(9), axis=0)
