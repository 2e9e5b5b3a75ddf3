"""NIfTI and CIFTI through nibabel, and recordings through MNE."""

import tempfile
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import scipy

from laplearn import _core
from laplearn._arrays import Arrays
from laplearn._grid import for_each_input_vertex
from laplearn.formats.libraries import NOTES, choose, lazy_array, need

_VALUES_AT_ONCE = 1 << 22
_BRAIN_TYPES = ("meg", "eeg", "seeg", "ecog", "dbs", "fnirs", "csd")


def is_image(value: object) -> bool:
    return hasattr(value, "dataobj") and hasattr(value, "header")


def is_recording(value: object) -> bool:
    return hasattr(value, "ch_names") and hasattr(value, "get_data") and hasattr(value, "times")


def load_image(path: str, dataset: str | None) -> Any:
    nibabel = need("NIfTI or CIFTI", "nibabel", "xarray")
    image = nibabel.load(path)
    # Otherwise a gzipped file is unpacked from its start for every read.
    return of_image(nibabel.load(path, keep_file_open=True) if path.endswith(".gz") else image)


def of_image(image: Any) -> Any:
    need("A NIfTI or CIFTI image", "xarray")
    return _of_cifti(image) if hasattr(image.header, "get_axis") else _of_nifti(image)


def _of_nifti(image: Any) -> Any:
    """A voxel that is always zero lies outside the brain's mask, so it gets no values."""
    shape = (*image.shape, 1, 1, 1)[:4]
    if np.prod(image.shape[4:]) > 1:
        raise _core.InputError(
            f"the image has the shape {image.shape}, but must be volumes in time"
        )
    if image.get_data_dtype().kind not in "biuf":
        raise _core.InputError(f"the image has the type {image.get_data_dtype()}, not real numbers")
    stored = image.dataobj if image.shape == shape else image.dataobj.reshape(shape)
    inside = np.zeros(shape[:3], bool)
    step = max(1, _VALUES_AT_ONCE // inside.size)
    for first in range(0, shape[3], step):
        inside |= (np.asarray(stored[..., first : first + step]) != 0).any(axis=-1)

    def read(box: tuple[slice, ...]) -> Any:
        return np.where(inside[box[:3]][..., None], np.asarray(stored[box], float), np.nan)

    affine = np.eye(4) if image.affine is None else image.affine
    places = (
        np.tensordot(affine[:3, :3], np.indices(shape[:3]), 1) + affine[:3, 3, None, None, None]
    )
    coords: dict[str, Any] = {
        name: (("i", "j", "k"), values) for name, values in zip("xyz", places, strict=True)
    }
    coords["volume"] = ("time", np.arange(shape[3]))
    array = lazy_array(dict(zip(("i", "j", "k", "time"), shape, strict=True)), read, coords, "time")
    if outside := inside.size - np.count_nonzero(inside):
        array.encoding[NOTES] = [
            f"{outside:,} voxels are always zero, and count as having no values"
        ]
    return array


def _of_cifti(image: Any) -> Any:
    if len(image.shape) != 2:
        raise _core.InputError(f"the image has the shape {image.shape}, but must be a matrix")
    times, places = (image.header.get_axis(k) for k in range(2))
    coords: dict[str, Any] = {"vertex": np.array(places.name, object)}
    if hasattr(places, "surface_mask"):
        structures = [name.removeprefix("CIFTI_STRUCTURE_") for name in places.name]
        spots = zip(structures, places.surface_mask, places.vertex, places.voxel, strict=True)
        names = [f"{s} {v}" if on else f"{s} {ijk[0]} {ijk[1]} {ijk[2]}" for s, on, v, ijk in spots]
        coords = {
            "vertex": np.array(names, object),
            "structure": ("vertex", np.array(structures, object)),
        }
    along = "time" if hasattr(times, "time") else "map"
    if along == "time":
        coords["time"] = ("time", times.time, {"units": times.unit.lower()})
    else:
        coords["map"] = np.array(times.name, object)
    sizes = dict(zip((along, "vertex"), image.shape, strict=True))
    return lazy_array(sizes, lambda box: np.asarray(image.dataobj[box], float), coords, along)


def to_nifti(result: Arrays, values: Any, outside: float) -> Any:
    """The affine is recovered from the vertices' coordinates, so a result's file is enough."""
    nibabel = need("A NIfTI image", "nibabel")
    axes, known = result._core.grid_axes, result.coordinates
    if not axes or not set(axes) <= set("ijk") or not set("xyz") <= known.keys():
        raise _core.InputError("this graph was not learned from the voxels of a NIfTI image")
    sizes = dict(zip(axes, result.grid_shape or (), strict=True))
    shape = tuple(sizes.get(axis, 1) for axis in "ijk")
    voxels = np.column_stack(np.unravel_index(result.index, shape)).astype(float)
    places = np.column_stack([known[name] for name in "xyz"])
    linear = np.linalg.lstsq(voxels - voxels.mean(0), places - places.mean(0), rcond=1e-9)[0].T
    # A slice says nothing of the direction across it.
    left, lengths, right = np.linalg.svd(linear)
    linear = left * np.where(lengths > 1e-6 * lengths[0], lengths, lengths[0]) @ right
    affine = nibabel.affines.from_matvec(linear, places.mean(0) - linear @ voxels.mean(0))
    if np.abs(nibabel.affines.apply_affine(affine, voxels) - places).max() > 1e-3 * lengths[0]:
        raise _core.InputError("the selected voxels are not evenly spaced, so they make no image")
    spread = for_each_input_vertex(result, values)
    spread[result.row_of_input < 0] = outside
    kind = np.int32 if np.asarray(values).dtype.kind in "biu" and outside == 0 else np.float32
    return nibabel.Nifti1Image(spread.astype(kind).reshape(*shape, *spread.shape[1:]), affine)


def of_recording(recording: Any) -> Any:
    """Raw, Epochs or Evoked. Epochs follow one another, and spans marked as bad are missing."""
    if hasattr(recording, "freqs"):
        raise _core.InputError("X has frequencies too; give its get_data(), with signal_axis")
    mne = need("A recording", "mne", "xarray")
    kinds = dict.fromkeys(_BRAIN_TYPES, True)
    picks = mne.pick_types(recording.info, ref_meg=False, exclude="bads", **kinds)
    types = np.array(recording.get_channel_types(), object)
    names = np.array(recording.ch_names, object)
    if len(picks) == 0:
        picks = np.flatnonzero((types != "stim") & ~np.isin(names, recording.info["bads"]))
    coords: dict[str, Any] = {
        "channel": names[picks],
        "channel_type": ("channel", types[picks]),
        "time": ("time", recording.times, {"units": "s"}),
    }
    places = np.array([recording.info["chs"][k]["loc"][:3] for k in picks])
    if np.isfinite(places).all() and places.any():
        coords |= {name: ("channel", values) for name, values in zip("xyz", places.T, strict=True)}
    sizes = {"channel": len(picks), "time": len(recording.times)}
    if hasattr(recording, "n_times"):

        def read(box: tuple[slice, ...]) -> Any:
            return recording.get_data(
                picks[box[0]],
                box[1].start,
                box[1].stop,
                reject_by_annotation="NaN",
                verbose="error",
            )

        array = lazy_array(sizes, read, coords, "time")
    else:
        with mne.use_log_level("error"):
            values = recording.get_data(picks)
        sizes = {"epoch": len(values), **sizes} if values.ndim == 3 else sizes
        along = ",".join(name for name in sizes if name != "channel")
        array = lazy_array(sizes, values.__getitem__, coords, along)
    if left_out := np.delete(names, picks).tolist():
        array.encoding[NOTES] = [f"left out as bad or not of the brain: {', '.join(left_out)}"]
    return array


def _load_records(read: Any, path: str, suffix: str) -> Any:
    """MNE takes all channels for EEG, unless it is asked to go by labels such as "ECG II"."""
    if not path.lower().endswith(suffix):
        with tempfile.TemporaryDirectory() as folder:  # MNE insists on the usual ending.
            link = Path(folder, "recording" + suffix)
            link.symlink_to(Path(path).absolute())
            return _load_records(partial(read, preload=True), str(link), suffix)
    raw = read(path, verbose="error")
    types = read(path, infer_types=True, preload=False, verbose="error").get_channel_types()
    units = getattr(raw, "_orig_units", {})
    in_volts = {name for name, unit in units.items() if unit.endswith("V")} or set(raw.ch_names)
    others = [
        name
        for name, kind in zip(raw.ch_names, types, strict=True)
        if kind not in _BRAIN_TYPES or name not in in_volts
    ]
    raw.info["bads"] = others if len(others) < len(types) else []
    # MNE resamples channels of lower rates, and does so properly only on the whole recording.
    layout = getattr(raw, "_raw_extras", [{}])[0]
    if "sel" not in layout or len(set(layout["n_samps"][layout["sel"]])) > 1:
        raw.load_data(verbose="error")
    return of_recording(raw)


def load_edf(path: str, dataset: str | None) -> Any:
    return _load_records(need("EDF", "mne", "xarray").io.read_raw_edf, path, ".edf")


def load_bdf(path: str, dataset: str | None) -> Any:
    return _load_records(need("BDF", "mne", "xarray").io.read_raw_bdf, path, ".bdf")


def load_fif(path: str, dataset: str | None) -> Any:
    """`dataset` names one of several evoked responses."""
    mne = need("FIF", "mne", "xarray")
    with mne.use_log_level("error"):
        kind = mne.what(path)
        if kind == "epochs":
            return of_recording(mne.read_epochs(path))
        if kind != "evoked":
            return of_recording(mne.io.read_raw_fif(path))
        found: dict[str, Any] = {}
        for number, evoked in enumerate(mne.read_evokeds(path), start=1):
            found[f"{evoked.comment} {number}" if evoked.comment in found else evoked.comment] = (
                evoked
            )
    return of_recording(found[choose(path, "responses", list(found), dataset)])


def load_eeglab(path: str, dataset: str | None) -> Any:
    mne = need("EEGLAB", "mne", "xarray")
    try:
        return of_recording(mne.io.read_raw_eeglab(path, verbose="error"))
    except TypeError:  # It has several trials.
        return of_recording(mne.read_epochs_eeglab(path, verbose="error"))
    except AttributeError:  # MNE needs the channels' locations and the sampling rate.
        fields = scipy.io.loadmat(path, simplify_cells=True)
        fields = fields.get("EEG", fields)
        samples = np.memmap(Path(path).with_name(fields["data"]), "<f4", "r")
        values = samples.reshape(int(fields["pnts"] * fields["trials"]), int(fields["nbchan"])).T
        sizes = dict(zip(("channel", "time"), values.shape, strict=True))
        return lazy_array(sizes, lambda box: values[box].astype(float), {}, "time")
