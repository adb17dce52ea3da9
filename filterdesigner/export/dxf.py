"""A drawing as a DXF file, with real dimensions that a CAD program can edit."""

from pathlib import Path

from filterdesigner import files
from filterdesigner.analysis.drawing import Drawing


def write_dxf(path: Path, drawing: Drawing) -> None:
    """In millimetres, on the layers METAL, VIAS and DIMENSIONS."""
    from ezdxf.filemanagement import new  # slow to import

    document, height = new("R2010", units=4), drawing.text_height
    space = document.modelspace()
    for layer, colour in (("METAL", 30), ("VIAS", 1), ("DIMENSIONS", 7)):
        document.layers.add(layer, color=colour)
    for left, bottom, right, top in drawing.metal:
        corners = [(left, bottom), (right, bottom), (right, top), (left, top)]
        space.add_lwpolyline(corners, close=True, dxfattribs={"layer": "METAL"})
    for x, y, radius in drawing.vias:
        space.add_circle((x, y), radius, dxfattribs={"layer": "VIAS"})

    sizes = {"dimtxt": height, "dimtsz": height / 3, "dimgap": height / 3, "dimexe": height / 2}
    style = {
        **sizes,
        "dimexo": 0,
        "dimdec": 4,
        "dimzin": 0,
        "dimtad": 1,
        "dimdsep": ord("."),
        "dimtih": 0,
        "dimtoh": 0,
    }
    document.dimstyles.new("FILTER", style)
    notes = {"layer": "DIMENSIONS"}
    for each in drawing.dimensions:
        is_upright = abs(each.end[1] - each.start[1]) > abs(each.end[0] - each.start[0])
        text = f"{each.name} <>".strip()  # <> stands for the measured value
        space.add_linear_dim(
            each.start,
            each.start,
            each.end,
            text=text,
            angle=90 * is_upright,
            dimstyle="FILTER",
            dxfattribs=notes,
        ).render()
    left, _, _, top = drawing.bounds
    caption = space.add_text(
        f"{drawing.caption}. Dimensions in mm.", height=height, dxfattribs=notes
    )
    caption.set_placement((left, top + 3 * height))
    with files.replacing(path) as draft:
        document.saveas(draft)
