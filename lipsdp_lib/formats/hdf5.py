"""Open an HDF5 file, refusing any that reaches outside itself or unpacks beyond the limit."""

import io

import h5py

from lipsdp_lib.errors import InputError
from lipsdp_lib.formats.unpacking import Budget


def open_hdf5(data: bytes) -> h5py.File:
    file = h5py.File(io.BytesIO(data), "r")
    links: list[tuple[str, object]] = []
    file.visititems_links(lambda name, link: links.append((name, link)))
    for name, link in links:
        if not isinstance(link, h5py.HardLink):
            raise InputError(f"{name} is an external or symbolic link, and links are not followed")
    budget = Budget()
    for name, item in datasets(file).items():
        if item.external or item.is_virtual:
            raise InputError(f"{name} keeps its data in another file, which is not opened")
        budget.spend_on_array(item.shape or (), item.dtype.itemsize)
        if item.chunks:  # a chunk is unpacked whole, and may be larger than its array
            Budget().spend_on_array(item.chunks, item.dtype.itemsize)
    return file


def datasets(group: h5py.Group) -> dict[str, h5py.Dataset]:
    """Every array below `group` by its path, one that has two names included twice."""
    names: list[str] = []
    group.visititems_links(lambda name, _: names.append(name))
    return {name: item for name in names if isinstance(item := group[name], h5py.Dataset)}


def text(value: object) -> str:
    """An attribute as a string, whichever way it was stored."""
    return value.decode() if isinstance(value, bytes) else str(value)
