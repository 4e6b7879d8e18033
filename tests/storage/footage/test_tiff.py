import struct

import numpy as np
import pytest
import tifffile
from numpy.testing import assert_allclose, assert_array_equal

from odepbench.storage.errors import InputError
from odepbench.storage.footage import open_footage


def page_by_page(path, stack, file_options=None, **options):
    with tifffile.TiffWriter(path, **(file_options or {})) as writer:
        for image in stack:
            writer.write(image, **options)


def in_two_goes(path, stack):
    for part in (stack[:5], stack[5:]):
        tifffile.imwrite(path, part, append=True)


LAYOUTS = {
    "shaped": tifffile.imwrite,
    "imagej": lambda path, stack: tifffile.imwrite(path, stack, imagej=True, metadata={"axes": "TYX"}),
    "imagej as planes": lambda path, stack: tifffile.imwrite(
        path, stack, imagej=True, metadata={"axes": "ZYX"}
    ),
    "imagej as channels": lambda path, stack: tifffile.imwrite(path, stack, imagej=True),
    "imagej past 4 GB": lambda path, stack: tifffile.imwrite(
        path, stack, imagej=True, truncate=True, byteorder=">"
    ),
    "ome": lambda path, stack: tifffile.imwrite(path, stack, ome=True, metadata={"axes": "TYX"}),
    "plain": lambda path, stack: page_by_page(path, stack, metadata=None),
    "plain, in a block": lambda path, stack: tifffile.imwrite(path, stack, metadata=None),
    "a series a page": page_by_page,
    "appended": in_two_goes,
    "strips": lambda path, stack: page_by_page(path, stack, metadata=None, rowsperstrip=7),
    "two strips": lambda path, stack: page_by_page(path, stack, {"bigtiff": True}, rowsperstrip=20),
    "bigtiff": lambda path, stack: page_by_page(path, stack, {"bigtiff": True, "byteorder": ">"}),
    "lzw": lambda path, stack: tifffile.imwrite(path, stack, compression="lzw", predictor=True),
    "tiles": lambda path, stack: page_by_page(path, stack, tile=(16, 16)),
}


@pytest.mark.parametrize("bits", [8, 16])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_pixels_that_were_written(tmp_path, noise, read, layout, bits):
    stack = noise(12, 40, 50, bits=bits)
    LAYOUTS[layout](tmp_path / "clip.tif", stack)
    images, _, footage = read(tmp_path / "clip.tif")
    assert_array_equal(images, stack, strict=True)
    assert footage.warnings == []


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_cut_off_stack_goes_as_far_as_it_can(tmp_path, noise, read, cut, layout):
    stack = noise(12, 80, 100)
    LAYOUTS[layout](tmp_path / "clip.tif", stack)
    cut(tmp_path / "clip.tif", 0.72)
    images, _, footage = read(tmp_path / "clip.tif")
    assert_array_equal(images, stack[:8])
    assert "cut off" in footage.warnings[0]


def test_uncompressed_pages_are_not_parsed_one_by_one(tmp_path, noise, read, monkeypatch):
    LAYOUTS["strips"](tmp_path / "clip.tif", noise(12, 40, 50))
    monkeypatch.delattr(tifffile.TiffPage, "asarray")
    assert len(read(tmp_path / "clip.tif")[0]) == 12


def test_a_page_stored_differently_is_still_read_and_a_thumbnail_is_not(tmp_path, noise, read):
    stack = noise(3, 20, 30)
    with tifffile.TiffWriter(tmp_path / "clip.tif") as writer:
        writer.write(stack[0], metadata=None)
        writer.write(stack[0, ::4, ::4], metadata=None, subfiletype=1)
        writer.write(stack[1], metadata=None, compression="zlib")
        writer.write(stack[2], metadata=None)
    assert_array_equal(read(tmp_path / "clip.tif")[0], stack)


def test_pages_of_mixed_size_are_refused(tmp_path, noise, read):
    page_by_page(tmp_path / "clip.tif", [noise(20, 30), noise(20, 30), noise(30, 20)])
    with pytest.raises(InputError, match=r"frame 2 is 20 × 30 px.*first is 30 × 20 px"):
        read(tmp_path / "clip.tif")


def test_pages_that_form_a_loop_end(tmp_path, noise, read):
    path = tmp_path / "clip.tif"
    LAYOUTS["plain"](path, noise(4, 8, 8))
    with tifffile.TiffFile(path) as tiff:
        second_at, link_at = tiff.pages[1].offset, tiff.pages.next_page_offset
    with path.open("r+b") as file:
        file.seek(link_at)
        file.write(struct.pack("<I", second_at))
    assert "loop" in read(path)[2].warnings[0]


@pytest.mark.parametrize("planar", [False, True])
def test_colour_is_kept_or_turned_to_luma(tmp_path, noise, read, planar):
    stack = noise(5, 20, 30, 3, bits=16)
    stored = np.moveaxis(stack, -1, 1) if planar else stack
    tifffile.imwrite(tmp_path / "clip.tif", stored, photometric="rgb", planarconfig=2 if planar else 1)
    assert_array_equal(read(tmp_path / "clip.tif", colour=True)[0], stack)
    assert_allclose(read(tmp_path / "clip.tif")[0], stack @ [0.299, 0.587, 0.114], atol=3)


def test_a_palette_is_applied_but_an_imagej_tint_is_not(tmp_path, noise, read):
    stack, inverted = noise(5, 20, 30), np.tile(np.arange(255, -1, -1, dtype=np.uint16) * 257, (3, 1))
    tifffile.imwrite(tmp_path / "palette.tif", stack, colormap=inverted)
    tifffile.imwrite(tmp_path / "tinted.tif", stack, colormap=inverted, imagej=True)
    assert_array_equal(read(tmp_path / "palette.tif")[0], inverted[0][stack])
    assert_array_equal(read(tmp_path / "tinted.tif")[0], stack)


def test_imagej_gives_time_and_scale(tmp_path, noise, read):
    metadata = {"axes": "TYX", "finterval": 20, "tunit": "ms", "unit": "micron", "fps": 7}
    tifffile.imwrite(tmp_path / "clip.tif", noise(5, 8, 8), imagej=True, resolution=(4, 4), metadata=metadata)
    _, times_s, footage = read(tmp_path / "clip.tif")
    assert_allclose(times_s, np.arange(5) * 0.02)
    assert (footage.um_per_px, footage.time_origin) == (0.25, "ImageJ's frame interval")


def test_ome_gives_each_frame_its_time(tmp_path, noise, read):
    planes = {"DeltaT": [100, 101, 110, 111, 135, 136], "DeltaTUnit": ["ms"] * 6}
    metadata = {"axes": "TCYX", "PhysicalSizeX": 325, "PhysicalSizeXUnit": "nm", "Plane": planes}
    tifffile.imwrite(tmp_path / "clip.ome.tif", noise(3, 2, 8, 8), metadata=metadata)
    _, times_s, footage = read(tmp_path / "clip.ome.tif", channel=1)
    assert_allclose(times_s, [0, 0.010, 0.035])
    assert footage.um_per_px == pytest.approx(0.325)


@pytest.mark.parametrize(
    ("resolution", "unit", "um_per_px"),
    [(72, "inch", None), (118, "centimeter", None), (20_000, "centimeter", 0.5)],
)
def test_a_resolution_for_printing_is_no_scale(tmp_path, noise, resolution, unit, um_per_px):
    tifffile.imwrite(tmp_path / "clip.tif", noise(5, 8, 8), resolution=(resolution,) * 2, resolutionunit=unit)
    assert open_footage(tmp_path / "clip.tif").um_per_px == um_per_px


@pytest.mark.parametrize(
    ("kind", "axes"), [("imagej", "TZCYX"), ("ome", "TZCYX"), ("ome", "CTZYX"), ("shaped", "ZCTYX")]
)
def test_a_hyperstack_asks_for_a_plane_and_a_channel(tmp_path, noise, read, kind, axes):
    stack, path = noise(5, 3, 2, 8, 9), tmp_path / "clip.tif"
    stored = stack.transpose(["TZCYX".index(axis) for axis in axes])
    tifffile.imwrite(path, stored, photometric="minisblack", metadata={"axes": axes}, **{kind: True})
    with pytest.raises(InputError, match=r"3 planes with --plane.*2 channels with --channel"):
        read(path)
    with pytest.raises(InputError, match="planes 0 to 2"):
        read(path, plane=3, channel=0)
    assert_array_equal(read(path, plane=2, channel=1)[0], stack[:, 2, 1])


def test_ome_positions_are_chosen_too(tmp_path, noise, read):
    stacks = noise(2, 5, 8, 9)
    page_by_page(tmp_path / "clip.ome.tif", stacks, metadata={"axes": "TYX"})
    with pytest.raises(InputError, match="--position"):
        read(tmp_path / "clip.ome.tif")
    assert_array_equal(read(tmp_path / "clip.ome.tif", position=1)[0], stacks[1])


def test_an_ome_clip_goes_on_into_its_other_files(tmp_path, noise, read):
    stack = noise(4, 8, 9)
    parts = "".join(
        f'<TiffData FirstT="{2 * n}" PlaneCount="2">'
        f'<UUID FileName="{n}.ome.tif">urn:uuid:{n}</UUID></TiffData>'
        for n in range(2)
    )
    for n in range(2):
        xml = (
            f'<?xml version="1.0"?><OME xmlns="http://www.openmicroscopy.org/Schemas/OME/2016-06" '
            f'UUID="urn:uuid:{n}"><Image ID="Image:0"><Pixels ID="Pixels:0" DimensionOrder="XYCZT" '
            f'Type="uint8" SizeX="9" SizeY="8" SizeC="1" SizeZ="1" SizeT="4">{parts}</Pixels></Image></OME>'
        )
        tifffile.imwrite(tmp_path / f"{n}.ome.tif", stack[2 * n : 2 * n + 2], description=xml, metadata=None)
    assert_array_equal(read(tmp_path / "0.ome.tif")[0], stack)
    assert_array_equal(read(tmp_path)[0], stack)
