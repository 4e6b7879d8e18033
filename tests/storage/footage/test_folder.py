import cv2
import numpy as np
import pytest
from numpy.testing import assert_array_equal

from odepbench.storage.errors import InputError


def write_images(folder, stack, pattern="Frame{}.png", numbers=None):
    folder.mkdir(exist_ok=True)
    for number, image in zip(numbers or range(len(stack)), stack, strict=True):
        path = folder / pattern.format(number)
        path.write_bytes(cv2.imencode(path.suffix, image[..., ::-1] if image.ndim == 3 else image)[1])
    return folder


@pytest.mark.parametrize(
    ("pattern", "bits"), [("é {}.png", 16), ("run2_{}.TIF", 16), ("{}.bmp", 8), ("{}.pgm", 8)]
)
def test_2_comes_before_10(tmp_path, noise, read, pattern, bits):
    stack = noise(12, 10, 14, bits=bits)
    folder = write_images(tmp_path / "细胞", stack, pattern)
    (folder / "Thumbs.db").write_bytes(b"x")
    (folder / f"._{pattern.format(0)}").write_bytes(b"x")
    images, _, footage = read(folder)
    assert_array_equal(images, stack, strict=True)
    assert footage.warnings == []


@pytest.mark.parametrize("pattern", ["{}.png", "{}.tif"])
def test_colour_is_rgb(tmp_path, noise, read, pattern):
    stack = noise(2, 10, 14, 3)
    assert_array_equal(read(write_images(tmp_path, stack, pattern), colour=True)[0], stack)


def test_a_stray_picture_and_a_gap_in_the_numbers_are_named(tmp_path, noise, read):
    write_images(tmp_path, noise(5, 10, 14), "{}.tif", numbers=[1, 2, 3, 6, 7])
    write_images(tmp_path, noise(1, 50, 50), "overview.png")
    images, _, footage = read(tmp_path)
    assert len(images) == 5
    assert "5 TIFF images" in footage.warnings[0]
    assert "skip after 3.tif" in footage.warnings[1]


@pytest.mark.parametrize("suffix", [".png", ".tif", ".jpg"])
@pytest.mark.parametrize("share", [0, 0.5])
def test_a_half_written_last_image_ends_the_clip(tmp_path, noise, read, cut, suffix, share):
    write_images(tmp_path, noise(4, 64, 64), "{}" + suffix)
    cut(tmp_path / f"3{suffix}", share)
    images, _, footage = read(tmp_path)
    assert len(images) == 3
    assert f"3{suffix} cannot be read" in footage.warnings[0]


def test_an_image_of_another_size_is_named(tmp_path, noise, read):
    write_images(tmp_path, [noise(10, 14), noise(10, 14), np.zeros((12, 14), np.uint8)])
    with pytest.raises(InputError, match=r"Frame2\.png.* 14 × 12 px.* 14 × 10 px"):
        read(tmp_path)


def test_a_folder_with_no_images_is_refused(tmp_path, read):
    with pytest.raises(InputError, match="holds no images"):
        read(tmp_path)
